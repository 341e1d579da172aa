import { Button } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { ActionMenu } from '../../components/actions.tsx';
import { DataTable } from '../../components/data-table.tsx';
import type { FormField, Values } from '../../components/fields.ts';
import { Section } from '../../components/page.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { nameOfRow, type Part, type Row } from '../../resources.ts';
import { CREATED, fieldColumn } from './columns.tsx';
import { openDeletion } from './deletion.tsx';
import { addLabel } from './part-inputs.tsx';
import { editAction, openNewRow } from './row-actions.tsx';

const CREATOR: FormField = { name: 'creator', label: t('By'), kind: 'account' };

/** A whole's parts of one kind, on its page. */
export function PartSection({
  part,
  whole,
}: {
  part: Part;
  whole: Values & Pick<Row, 'id' | 'from_above' | 'has_more'>;
}): ReactNode {
  const session = useSession();
  const { field, as } = part.partOf;
  const own = part.shown.filter(({ name }) => name !== field);
  const currencies = Object.fromEntries(
    own.flatMap(({ currency_field: name }) =>
      name && !own.some((each) => each.name === name) ? [[name, whole[name]]] : [],
    ),
  );
  const rows = ((whole[as] ?? []) as Row[]).map((row) => ({ ...row, ...currencies, from_above: whole.from_above }));
  const isCut = whole.has_more?.includes(as);
  const mayDelete = part.may('delete') && !whole.from_above;
  const actions = (
    <>
      {(isCut || part.commands.length + part.files.length > 0) && (
        <Button variant="subtle" size="xs" component={Link} to={`/${part.path}?${field}=${whole.id}`}>
          {t('See all')}
        </Button>
      )}
      {part.may('create') && !whole.from_above && (
        <Button
          variant="light"
          size="xs"
          leftSection={<IconPlus size={14} />}
          onClick={() => openNewRow(part, session, { ...currencies, [field]: whole.id })}
        >
          {addLabel(part)}
        </Button>
      )}
    </>
  );
  return (
    <Section title={part.title} hint={part.counted(rows.length, !isCut)} actions={actions}>
      {rows.length > 0 && (
        <DataTable<Row>
          label={part.title}
          rows={rows}
          columns={[...own, ...(part.may('update') ? [] : [CREATOR, CREATED])].map(fieldColumn)}
          actions={(row) => (
            <ActionMenu
              subject={nameOfRow(part, row)}
              actions={[
                editAction(part, row, session),
                mayDelete && { label: t('Delete'), isDangerous: true, run: () => openDeletion(part, [row]) },
              ]}
            />
          )}
        />
      )}
    </Section>
  );
}
