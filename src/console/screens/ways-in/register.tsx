import { Alert, Text } from '@mantine/core';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useSearchParams } from 'react-router';
import { type Api, CanopyError } from '../../../client/index.ts';
import { announceSession, api, queries } from '../../api.ts';
import { CONTACT_FIELDS, newPasswordField } from '../../components/common-fields.ts';
import { Form } from '../../components/form.tsx';
import { Loaded } from '../../components/states.tsx';
import { listed } from '../../format.ts';
import { t } from '../../language.ts';
import { BackLink, Entrance } from './entrance.tsx';
import { ProviderButtons } from './other-ways.tsx';

function useOffer(code: string): UseQueryResult<Api['POST /auth/invitation']['data'] | null> {
  return useQuery({
    queryKey: ['invitation', code],
    queryFn: () =>
      api.post('/auth/invitation', { body: { invite_code: code } }).catch((error: unknown) => {
        if (error instanceof CanopyError && error.kind === 'invalidInvitation') return null;
        throw error;
      }),
    enabled: code !== '',
    staleTime: Number.POSITIVE_INFINITY,
  });
}

/** Who the newcomer has turned out to be at a provider. */
interface Identity {
  flow_token: string;
  who: string;
  email: string | null;
}

export function Acceptance({ code, identity }: { code: string; identity?: Identity }): ReactNode {
  const navigate = useNavigate();
  const offer = useOffer(code);
  async function register(body: Omit<Api['POST /auth/register']['input']['body'], 'invite_code'>): Promise<void> {
    await api.post('/auth/register', { body: { ...body, invite_code: code, flow_token: identity?.flow_token } });
    // Someone else may have been signed in here.
    queries.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'invitation' });
    await navigate('/', { replace: true, flushSync: true });
    queries.removeQueries({ queryKey: ['invitation'] });
    await announceSession();
  }
  return (
    <Loaded query={offer}>
      {(found) =>
        found ? (
          <Form
            defaults={{ email: identity?.email ?? undefined }}
            intro={
              <>
                <Alert
                  role="note"
                  className="user-text"
                  title={
                    found.is_staff
                      ? t('{inviter} invites you to its staff', { inviter: found.inviter })
                      : t('{inviter} invites you', { inviter: found.inviter })
                  }
                >
                  {found.roles.length > 0
                    ? t('Your role: {roles}', { roles: listed(found.roles) })
                    : t('You start without a role, so ask them for one.')}
                </Alert>
                {identity ? (
                  <Text size="sm" className="user-text">
                    {t(
                      'You will sign in with {who}. The password below is for changing that, and for when it is unavailable.',
                      { who: identity.who },
                    )}
                  </Text>
                ) : (
                  <ProviderButtons
                    purpose={{ to: 'register', code }}
                    label={(name) => t('Join with {name}', { name })}
                  />
                )}
              </>
            }
            fields={[...CONTACT_FIELDS, newPasswordField()]}
            submitLabel={t('Create my account')}
            onSubmit={register}
          />
        ) : (
          <Alert color="red">
            {t('This invitation has been used, has expired or was withdrawn. Ask whoever sent it for a new one.')}
          </Alert>
        )
      }
    </Loaded>
  );
}

export function Register(): ReactNode {
  const [params, setParams] = useSearchParams();
  const code = params.get('code') ?? '';
  const offer = useOffer(code);
  return (
    <Entrance
      title={t('Accept an invitation')}
      link={offer}
      footer={<BackLink label={t('I already have an account')} />}
    >
      {code ? (
        <Acceptance key={code} code={code} />
      ) : (
        <Form
          fields={[{ name: 'code', label: t('Invitation code or link'), required: true }]}
          submitLabel={t('Continue')}
          onSubmit={async (body: { code?: string }) =>
            setParams({ code: body.code?.split('code=').at(-1)?.trim() ?? '' })
          }
        />
      )}
    </Entrance>
  );
}
