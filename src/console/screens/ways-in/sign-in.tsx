import { Alert } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import type { Api } from '../../../client/index.ts';
import { announceSession, api } from '../../api.ts';
import { ONE_TIME_CODE, PASSWORD } from '../../components/common-fields.ts';
import { Form } from '../../components/form.tsx';
import { t } from '../../language.ts';
import { BackLink, Entrance } from './entrance.tsx';
import { asksForCode } from './methods.ts';
import { type Attempt, CodeStep, OtherWays } from './other-ways.tsx';

export const LOGIN_NAME = {
  name: 'username',
  label: t('Username, phone or email'),
  required: true,
  autoComplete: 'username',
};

/** `endedFor` is who was signed in on this page until a moment ago. */
export function SignIn({ endedFor, keepsDraft }: { endedFor?: string; keepsDraft: boolean }): ReactNode {
  const [needsCode, setNeedsCode] = useState(false);
  const [waiting, setWaiting] = useState<{ attempt: Attempt }>();
  async function signIn(body: Api['POST /auth/login']['input']['body']): Promise<void> {
    try {
      await api.post('/auth/login', { body });
      await announceSession();
    } catch (error) {
      if (needsCode || !asksForCode(error)) throw error;
      setNeedsCode(true);
    }
  }
  if (waiting) {
    return (
      <Entrance title={t('Sign in')} footer={null}>
        <CodeStep {...waiting} onCancel={() => setWaiting(undefined)} />
      </Entrance>
    );
  }
  return (
    <Entrance
      title={t('Sign in')}
      footer={
        !keepsDraft && (
          <>
            <BackLink to="/forgot" label={t('I forgot my password')} />
            {' · '}
            <BackLink to="/register" label={t('I have an invitation')} />
          </>
        )
      }
    >
      <Form
        intro={
          endedFor && (
            <Alert color="orange">
              {keepsDraft
                ? t('Your sign-in has ended. What you were typing is kept: sign in again as {endedFor} to carry on.', {
                    endedFor,
                  })
                : t('Your sign-in has ended.')}
            </Alert>
          )
        }
        defaults={{ username: keepsDraft ? endedFor : undefined }}
        fields={[LOGIN_NAME, PASSWORD, ...(needsCode ? [ONE_TIME_CODE] : [])]}
        submitLabel={t('Sign in')}
        onSubmit={signIn}
      />
      <OtherWays
        staysHere={keepsDraft}
        onSignedIn={announceSession}
        onNeedsCode={(attempt) => setWaiting({ attempt })}
      />
    </Entrance>
  );
}
