import { Alert, Button, Group } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Api } from '../../../client/index.ts';
import { AVATAR_TERMS } from '../../../core/values/file.ts';
import { api } from '../../api.ts';
import { confirm, openForm } from '../../components/actions.tsx';
import { CONTACT_FIELDS, typeName } from '../../components/common-fields.ts';
import { PagedTable } from '../../components/data-table.tsx';
import { Phone, Tag } from '../../components/field-value.tsx';
import { FileField, Picture } from '../../components/files.tsx';
import { nameOfAccount } from '../../components/names.tsx';
import { Facts, Page, Section } from '../../components/page.tsx';
import { usePages } from '../../components/pages.tsx';
import { deviceOf, formatTime, listed, NOTHING } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { OwnEmail } from './email.tsx';
import { Identities } from './identities.tsx';
import { Passkeys } from './passkeys.tsx';
import { PASSWORD_CHANGE } from './password.ts';
import { SecondFactor } from './second-factor.tsx';

function SignIns(): ReactNode {
  const pages = usePages(['sign-ins'], (cursor) => api.get('/auth/sign-ins', { query: { cursor } }));
  const end = (id: number): void =>
    confirm(t('End sign-in'), t('That device is signed out.'), () =>
      api.delete('/auth/sign-ins/{id}', { params: { id } }),
    );
  const title = t('Where you are signed in');
  return (
    <Section title={title}>
      <PagedTable
        label={title}
        pages={pages}
        empty={NOTHING}
        columns={[
          { title: t('Device'), wraps: true, cell: (row) => deviceOf(row.user_agent) },
          { title: t('Address [of a device]'), cell: (row) => row.ip },
          { title: t('Since'), cell: (row) => formatTime(row.created_at) },
          { title: t('Last used'), cell: (row) => formatTime(row.last_used_at) },
        ]}
        actions={(row) =>
          row.current ? (
            <Tag tone="good">{t('This one')}</Tag>
          ) : (
            <Button variant="subtle" size="xs" onClick={() => end(row.id)}>
              {t('End [button]')}
            </Button>
          )
        }
      />
    </Section>
  );
}

function openPasswordChange(): void {
  openForm(t('Change password'), {
    intro: t('Your other sign-ins will end.'),
    ...PASSWORD_CHANGE,
  });
}

export function Profile(): ReactNode {
  const { me } = useSession();
  const edit = (): void =>
    openForm(t('Edit profile'), {
      fields: CONTACT_FIELDS,
      current: me,
      onSubmit: (body: Api['PUT /profile']['input']['body']) => api.put('/profile', { body }),
    });
  return (
    <Page title={t('Profile')}>
      {me.permissions.length === 0 && (
        <Alert color="orange" role="note">
          {t('You hold no permissions yet. Ask the account above you for a role.')}
        </Alert>
      )}
      <div className="columns">
        <Section title={nameOfAccount(me)}>
          <Picture path="/profile/avatar" stored={me.avatar} name={t('Avatar')} size={64} />
          <Facts
            facts={[
              [
                t('Avatar'),
                <FileField
                  key="avatar"
                  label={t('Avatar')}
                  path="/profile/avatar"
                  stored={me.avatar}
                  terms={AVATAR_TERMS}
                />,
              ],
              [t('Username'), me.username],
              me.company ? [t('Working for'), nameOfAccount(me.company)] : [t('Type'), typeName(me.user_type)],
              [t('Phone'), <Phone key="phone" number={me.phone} />],
              [t('Email'), <OwnEmail key="email" />],
              [t('Roles'), listed(me.roles.map(({ role_name }) => role_name))],
            ]}
          />
          <Group gap="xs">
            <Button variant="default" onClick={edit}>
              {t('Edit')}
            </Button>
            <Button variant="default" onClick={openPasswordChange}>
              {t('Change password')}
            </Button>
          </Group>
        </Section>
        <SecondFactor />
      </div>
      <Passkeys />
      <Identities />
      <SignIns />
    </Page>
  );
}
