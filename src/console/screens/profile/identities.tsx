import { Button, Group } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { confirm } from '../../components/actions.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Section } from '../../components/page.tsx';
import { Loaded } from '../../components/states.tsx';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { useMethods } from '../ways-in/methods.ts';
import { ProviderButtons } from '../ways-in/other-ways.tsx';

const TITLE = t('Single sign-on');
const UNLINK = t('Unlink');

const unlink = (id: number): void =>
  confirm(UNLINK, t('It no longer signs you in, and other sign-ins made with it end.'), () =>
    api.delete('/auth/identities/{id}', { params: { id } }),
  );

export function Identities(): ReactNode {
  const identities = useQuery({ queryKey: ['identities'], queryFn: () => api.get('/auth/identities') });
  const providers = useMethods().data?.providers ?? [];
  if (providers.length === 0 && !identities.data?.length) return null;
  const nameOf = (issuer: string): string => providers.find((each) => each.issuer === issuer)?.name ?? issuer;
  return (
    <Section title={TITLE}>
      <Loaded query={identities}>
        {(rows) =>
          rows.length > 0 && (
            <DataTable
              label={TITLE}
              rows={rows}
              columns={[
                { title: t('Provider'), wraps: true, cell: (row) => nameOf(row.issuer) },
                { title: t('As'), wraps: true, cell: (row) => row.email ?? row.subject },
                { title: t('Linked'), cell: (row) => formatTime(row.created_at) },
              ]}
              actions={({ id }) => (
                <Button variant="subtle" size="xs" onClick={() => unlink(id)}>
                  {UNLINK}
                </Button>
              )}
            />
          )
        }
      </Loaded>
      <Group gap="xs">
        <ProviderButtons purpose={{ to: 'link' }} label={(name) => t('Link {name}', { name })} />
      </Group>
    </Section>
  );
}
