import { Alert, Anchor, Center, Group, Paper, Stack, Text } from '@mantine/core';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Link, useNavigate, useSearchParams } from 'react-router';
import { type Api, CanopyError } from '../../client/index.ts';
import { announceSession, api, queries } from '../api.ts';
import { Branded, type BrandedLink, BrandMark } from '../brand/brand.tsx';
import { listed } from '../format.ts';
import { t } from '../language.ts';
import { CONTACT_FIELDS, newPasswordField, ONE_TIME_CODE, PASSWORD } from '../parts/common-fields.ts';
import { Form } from '../parts/form.tsx';
import { Page } from '../parts/page.tsx';
import { Loaded } from '../parts/states.tsx';
import { Preferences } from '../shell/preferences.tsx';
import { asksForCode } from './ways-in/methods.ts';
import { type Attempt, CodeStep, OtherWays, ProviderButtons } from './ways-in/other-ways.tsx';

export function Entrance({
  title,
  footer,
  link,
  children,
}: {
  title: string;
  link?: BrandedLink;
  footer: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Branded link={link}>
      <Center component="main" mih="100vh" p="md">
        <Stack w="100%" maw={400}>
          <Group justify="space-between" wrap="nowrap">
            <BrandMark />
            <Preferences />
          </Group>
          <Paper withBorder p="xl">
            <Page title={title}>{children}</Page>
          </Paper>
          <Text size="sm" ta="center">
            {footer}
          </Text>
        </Stack>
      </Center>
    </Branded>
  );
}

export function BackLink({ label, to = '/' }: { label: string; to?: string }): ReactNode {
  return (
    <Anchor component={Link} to={to} inherit>
      {label}
    </Anchor>
  );
}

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
                    errand={{ to: 'register', code }}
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
