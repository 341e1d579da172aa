import { Alert, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { CanopyError } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { newPasswordField } from '../../components/common-fields.ts';
import { Form, type FormProps } from '../../components/form.tsx';
import { Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { BackLink, Entrance } from './entrance.tsx';
import { useMethods } from './methods.ts';
import { LOGIN_NAME } from './sign-in.tsx';

const ASK_A_SUPERIOR = t('Whoever manages your account can give you a link to choose a new password.');

const BACK = <BackLink label={t('Go to sign-in')} />;

/** A form that gives way to `done` once it has been accepted. */
function Once<Body>({ done, onSubmit, ...form }: FormProps<Body> & { done: string }): ReactNode {
  const [isDone, setIsDone] = useState(false);
  if (isDone) return <Alert role="status">{done}</Alert>;
  return <Form {...form} onSubmit={(body: Body, key) => onSubmit(body, key).then(() => setIsDone(true))} />;
}

export function Forgot(): ReactNode {
  return (
    <Entrance title={t('Forgot your password?')} footer={BACK}>
      <Loaded query={useMethods()}>
        {({ mail }) =>
          mail ? (
            <>
              <Once
                fields={[LOGIN_NAME]}
                submitLabel={t('Mail me a link')}
                onSubmit={(body: { username: string }) => api.post('/auth/forgot', { body })}
                done={t(
                  'If that account has a verified email address, a link is on its way there. It works for an hour.',
                )}
              />
              <Text size="sm" c="dimmed">
                {t('No verified address? ') + ASK_A_SUPERIOR}
              </Text>
            </>
          ) : (
            <Text size="sm">{ASK_A_SUPERIOR}</Text>
          )
        }
      </Loaded>
    </Entrance>
  );
}

function useToken(): string {
  return useSearchParams()[0].get('token') || 'none';
}

export function Reset(): ReactNode {
  const token = useToken();
  const link = useQuery({
    queryKey: ['reset', token],
    queryFn: () =>
      api.post('/auth/reset/check', { body: { token } }).catch((error: unknown) => {
        if (error instanceof CanopyError && error.kind === 'invalidLink') return null;
        throw error;
      }),
    // Asking again after the reset would call the link used.
    staleTime: 'static',
  });
  return (
    <Entrance title={t('Choose a new password')} footer={BACK} link={link}>
      <Loaded query={link}>
        {(found) =>
          found ? (
            <Once
              key={token}
              intro={
                <Text size="sm">
                  {t('For {username}, which will be signed out everywhere.', { username: found.username })}
                </Text>
              }
              fields={[newPasswordField('password', t('New password'))]}
              submitLabel={t('Set password')}
              onSubmit={(body: { password: string }) => api.post('/auth/reset', { body: { ...body, token } })}
              done={t('Your password is set. Sign in with it now.')}
            />
          ) : (
            <Alert color="red">
              {t('This link has been used, has expired or no longer holds. Ask for a new one.')}
            </Alert>
          )
        }
      </Loaded>
    </Entrance>
  );
}

/** It takes a click, so that a scanner which opens links confirms nothing. */
export function Verify(): ReactNode {
  const token = useToken();
  return (
    <Entrance title={t('Confirm your email address')} footer={<BackLink label={t('Go to the console')} />}>
      <Once
        key={token}
        intro={<Text size="sm">{t('A forgotten password can then be reset by mail.')}</Text>}
        fields={[]}
        submitLabel={t('Confirm')}
        onSubmit={() => api.post('/auth/email/verify', { body: { token } })}
        done={t('Your address is verified.')}
      />
    </Entrance>
  );
}
