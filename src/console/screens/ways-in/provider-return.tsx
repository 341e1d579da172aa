import { Alert } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useEffect } from 'react';
import { useNavigate } from 'react-router';
import { CanopyError } from '../../../client/index.ts';
import { announceSession, api } from '../../api.ts';
import { notifySaved } from '../../components/actions.tsx';
import { PASSWORD } from '../../components/common-fields.ts';
import { Form } from '../../components/form.tsx';
import { Failure, Loading } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { BackLink, Entrance } from './entrance.tsx';
import { CodeStep, tryWithoutCode } from './other-ways.tsx';
import { providerResponse } from './provider-redirect.ts';
import { Acceptance } from './register.tsx';

function Outcome({ purpose, name, flow_token, query }: NonNullable<typeof providerResponse>): ReactNode {
  const navigate = useNavigate();
  async function signIn(otp?: string): Promise<void> {
    await api.post('/auth/oidc/login', { body: { flow_token, otp } });
    await announceSession();
    await navigate('/', { replace: true });
  }
  async function link(body: { password: string }): Promise<void> {
    await api.post('/auth/identities', { body: { ...body, flow_token } });
    notifySaved();
    await navigate('/profile', { replace: true });
  }
  // Not a query, which could be repeated: the provider's code works once.
  const { mutate, data, error } = useMutation({
    async mutationFn() {
      const { email } = await api.post('/auth/oidc/finish', { body: { flow_token, authorization_response: query } });
      return { email, waiting: purpose.to === 'sign-in' ? await tryWithoutCode(signIn) : null };
    },
  });
  useEffect(() => mutate(), [mutate]);

  if (error instanceof CanopyError && error.kind === 'identityNotLinked') {
    return (
      <Alert color="orange">
        {t(
          'No account here is linked to who you are at {name}. Sign in another way and link it in your profile, or ask for an invitation.',
          { name },
        )}
      </Alert>
    );
  }
  if (error) return <Failure error={error} />;
  if (data?.waiting) return <CodeStep attempt={data.waiting} />;
  if (!data || purpose.to === 'sign-in') return <Loading />;
  const who = data.email ? `${name} (${data.email})` : name;
  if (purpose.to === 'register')
    return <Acceptance code={purpose.code} identity={{ flow_token, who, email: data.email }} />;
  return (
    <Form
      intro={
        <span className="user-text">
          {t('To sign in with {who} from now on, confirm your password here.', { who })}
        </span>
      }
      fields={[PASSWORD]}
      submitLabel={t('Link [button]')}
      onSubmit={link}
    />
  );
}

export function ProviderReturn(): ReactNode {
  return (
    <Entrance title={providerResponse?.name ?? t('Single sign-on')} footer={<BackLink label={t('Back')} />}>
      {providerResponse ? (
        <Outcome {...providerResponse} />
      ) : (
        <Alert color="orange">{t('This attempt was not begun in this tab, or is over. Please start again.')}</Alert>
      )}
    </Entrance>
  );
}
