import { Anchor, Text } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { announceSession, signOut } from '../../api.ts';
import { perform } from '../../components/actions.tsx';
import { Form } from '../../components/form.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { AddPasskey } from '../profile/passkeys.tsx';
import { PASSWORD_CHANGE } from '../profile/password.ts';
import { SetUpButton } from '../profile/second-factor.tsx';
import { Entrance } from './entrance.tsx';
import { type Attempt, CodeStep, PasskeyButton } from './other-ways.tsx';

function UsePasskey(): ReactNode {
  const [waiting, setWaiting] = useState<{ attempt: Attempt }>();
  if (waiting) return <CodeStep {...waiting} />;
  return <PasskeyButton isOnlyWay onSignedIn={announceSession} onNeedsCode={(attempt) => setWaiting({ attempt })} />;
}

const DUTIES = {
  change_password: {
    title: t('Choose your own password'),
    why: t('Replace your current password before you go on.'),
    means: <Form {...PASSWORD_CHANGE} />,
  },
  set_up_second_factor: {
    title: t('Protect your account'),
    why: t('Your account needs more than a password. Set that up now.'),
    means: (
      <>
        <AddPasskey />
        <SetUpButton label={t('Use an authenticator app')} />
      </>
    ),
  },
  use_passkey: {
    title: t('Use your passkey'),
    why: t('Your account needs its passkey. If that is lost, whoever manages your account can remove it.'),
    means: <UsePasskey />,
  },
};

/** In place of every screen, for a sign-in that may do only one thing. */
export function Duty({ duty }: { duty: keyof typeof DUTIES }): ReactNode {
  const { username } = useSession().me;
  const { title, why, means } = DUTIES[duty];
  return (
    <Entrance
      title={title}
      footer={
        <Anchor component="button" inherit onClick={() => perform(signOut)}>
          {t('Sign {username} out', { username })}
        </Anchor>
      }
    >
      <Text size="sm">{why}</Text>
      {means}
    </Entrance>
  );
}
