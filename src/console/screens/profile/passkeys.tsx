import { Button, Text } from '@mantine/core';
import type { PublicKeyCredentialCreationOptionsJSON } from '@simplewebauthn/browser';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { isAtOwnHost, useOwnBrand } from '../../brand/brand.tsx';
import { ActionMenu, confirm, openForm } from '../../components/actions.tsx';
import { PASSWORD } from '../../components/common-fields.ts';
import { DataTable } from '../../components/data-table.tsx';
import { Section } from '../../components/page.tsx';
import { Loaded } from '../../components/states.tsx';
import { deviceOf, formatTime, NOTHING } from '../../format.ts';
import { t } from '../../language.ts';
import { useMethods, withAuthenticator } from '../ways-in/methods.ts';
import { Elsewhere } from '../ways-in/other-ways.tsx';

const TITLE = t('Passkeys');
const ADD = t('Add a passkey');
const NAME = { name: 'name', label: t('Name'), required: true };

const add = (): void =>
  openForm(ADD, {
    fields: [PASSWORD, { ...NAME, hint: t('To tell it from your others') }],
    defaults: { name: deviceOf(navigator.userAgent) },
    submitLabel: t('Continue'),
    async onSubmit({ password = '', name }: { password?: string; name?: string }) {
      const options: object = await api.post('/auth/passkeys/options', { body: { password } });
      const credential = await withAuthenticator(({ startRegistration }) =>
        startRegistration({ optionsJSON: options as PublicKeyCredentialCreationOptionsJSON }),
      );
      // The device holds the key by now, so a name must not be what fails.
      const fitting = [...(name?.trim() || deviceOf(navigator.userAgent))].slice(0, 100).join('');
      return api.post('/auth/passkeys', { body: { name: fitting, credential } });
    },
  });

export function AddPasskey(): ReactNode {
  const origin = useMethods().data?.passkey_origin;
  if (!origin) return null;
  if (origin !== location.origin) return <Elsewhere what={t('passkeys')} origin={origin} />;
  return (
    <Button variant="default" onClick={add}>
      {ADD}
    </Button>
  );
}

function Actions({ id, name }: Schemas['Passkey']): ReactNode {
  const [params, remove] = [{ id }, t('Remove')];
  const rename = (): void =>
    openForm(t('Rename'), {
      fields: [NAME],
      defaults: { name },
      onSubmit: (body: { name: string }) => api.put('/auth/passkeys/{id}', { params, body }),
    });
  const consequence = t('{name} no longer signs you in, and other sign-ins made with it end.', { name });
  return (
    <ActionMenu
      subject={name}
      actions={[
        { label: t('Rename'), run: rename },
        {
          label: remove,
          isDangerous: true,
          run: () => confirm(remove, consequence, () => api.delete('/auth/passkeys/{id}', { params })),
        },
      ]}
    />
  );
}

export function Passkeys(): ReactNode {
  const passkeys = useQuery({ queryKey: ['passkeys'], queryFn: () => api.get('/auth/passkeys') });
  const [origin, brand] = [useMethods().data?.passkey_origin, useOwnBrand()];
  if (!origin || (origin !== location.origin && isAtOwnHost(brand) && !passkeys.data?.length)) return null;
  return (
    <Section title={TITLE} actions={<AddPasskey />}>
      <Text size="sm">{t("Sign in with your device's fingerprint, face or PIN, without a username or password.")}</Text>
      <Loaded query={passkeys}>
        {(rows) =>
          rows.length > 0 && (
            <DataTable
              label={TITLE}
              rows={rows}
              columns={[
                { title: NAME.label, wraps: true, cell: (row) => row.name },
                { title: t('Added [time]'), cell: (row) => formatTime(row.created_at) },
                {
                  title: t('Last used'),
                  cell: (row) => (row.last_used_at ? formatTime(row.last_used_at) : NOTHING),
                },
              ]}
              actions={(row) => <Actions {...row} />}
            />
          )
        }
      </Loaded>
    </Section>
  );
}
