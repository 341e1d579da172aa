import { Button, Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { notify, openForm } from '../../components/actions.tsx';
import { PASSWORD } from '../../components/common-fields.ts';
import { Tag } from '../../components/field-value.tsx';
import { NOTHING } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { useMethods } from '../ways-in/methods.ts';

const verify = (email: string): void =>
  openForm(t('Verify your email address'), {
    intro: (
      <span className="user-text">
        {t('A link goes to {email}. Once you have opened it, a forgotten password can be reset from there.', { email })}
      </span>
    ),
    fields: [PASSWORD],
    submitLabel: t('Send'),
    onSubmit: (body: { password: string }) => api.post('/auth/email/send-link', { body }),
    onDone: () => notify(t('The link is on its way')),
  });

export function OwnEmail(): ReactNode {
  const { email, email_verified_at } = useSession().me;
  const canMail = useMethods().data?.mail;
  if (!email) return NOTHING;
  return (
    <Group gap="xs">
      {email}
      {email_verified_at && <Tag tone="good">{t('Verified')}</Tag>}
      {!email_verified_at && canMail && (
        <Button variant="light" size="compact-xs" onClick={() => verify(email)}>
          {t('Verify')}
        </Button>
      )}
    </Group>
  );
}
