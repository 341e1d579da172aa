import { Anchor, Button, Divider, Stack, Text } from '@mantine/core';
import { IconFingerprint } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { isAtOwnHost, useOwnBrand } from '../../brand/brand.tsx';
import { ONE_TIME_CODE } from '../../components/common-fields.ts';
import { Form } from '../../components/form.tsx';
import { phrase } from '../../components/phrase.ts';
import { Failure } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { asksForCode, useMethods, withAuthenticator } from './methods.ts';
import { goToProvider, type Purpose } from './provider-redirect.ts';

/** Signs in with something that has been proven. It can be called again with a one-time code. */
export type Attempt = (otp?: string) => Promise<unknown>;

/** Returns the attempt if it still needs a code. */
export function tryWithoutCode(attempt: Attempt): Promise<Attempt | null> {
  return attempt().then(
    () => null,
    (error: unknown) => (asksForCode(error) ? attempt : Promise.reject(error)),
  );
}

export function CodeStep({ attempt, onCancel }: { attempt: Attempt; onCancel?(): void }): ReactNode {
  return (
    <Form
      fields={[ONE_TIME_CODE]}
      submitLabel={t('Sign in')}
      onSubmit={({ otp = '' }: { otp?: string }) => attempt(otp)}
      onCancel={onCancel}
    />
  );
}

/** Passkeys and providers are bound to one address. A brand's own host does not name that, unless there is no other way. */
export function Elsewhere({
  what,
  origin,
  isOnlyWay,
}: {
  what: string;
  origin: string;
  isOnlyWay?: boolean;
}): ReactNode {
  if (isAtOwnHost(useOwnBrand()) && !isOnlyWay) return null;
  const link = (
    <Anchor href={`${origin}/${location.hash}`} inherit underline="always">
      {new URL(origin).host}
    </Anchor>
  );
  return (
    <Text size="sm" c="dimmed" className="user-text">
      {phrase('For {what}, open {link}', { what, link })}
    </Text>
  );
}

export function ProviderButtons({ purpose, label }: { purpose: Purpose; label(name: string): string }): ReactNode {
  const { providers = [], public_url } = useMethods().data ?? {};
  const go = useMutation({ mutationFn: (provider: (typeof providers)[0]) => goToProvider(provider, purpose) });
  if (providers.length === 0 || !public_url) return null;
  if (public_url !== location.origin) return <Elsewhere what={t('single sign-on')} origin={public_url} />;
  return (
    <>
      {providers.map((provider) => (
        <Button
          key={provider.id}
          variant="default"
          loading={go.isPending && go.variables === provider}
          onClick={() => go.mutate(provider)}
        >
          {label(provider.name)}
        </Button>
      ))}
      {go.error && <Failure error={go.error} />}
    </>
  );
}

interface PasskeyProps {
  isOnlyWay?: boolean;
  onSignedIn(): Promise<unknown>;
  onNeedsCode(attempt: Attempt): void;
}

export function PasskeyButton({ onSignedIn, onNeedsCode, isOnlyWay }: PasskeyProps): ReactNode {
  const origin = useMethods().data?.passkey_origin;
  const signIn = useMutation({
    async mutationFn() {
      const optionsJSON = await api.post('/auth/passkeys/challenge');
      const credential = await withAuthenticator(({ startAuthentication }) => startAuthentication({ optionsJSON }));
      const waiting = await tryWithoutCode((otp) =>
        api.post('/auth/passkeys/login', { body: { credential, otp } }).then(onSignedIn),
      );
      if (waiting) onNeedsCode(waiting);
    },
  });
  if (!origin) return null;
  if (origin !== location.origin) return <Elsewhere what={t('passkeys')} origin={origin} isOnlyWay={isOnlyWay} />;
  return (
    <>
      <Button
        variant="default"
        leftSection={<IconFingerprint size={18} aria-hidden />}
        loading={signIn.isPending}
        onClick={() => signIn.mutate()}
      >
        {t('Sign in with a passkey')}
      </Button>
      {signIn.error && <Failure error={signIn.error} />}
    </>
  );
}

/** `staysHere` leaves providers out, as going to one would lose a draft. */
export function OtherWays({ staysHere, ...passkey }: PasskeyProps & { staysHere: boolean }): ReactNode {
  const [url, brand] = [useMethods().data?.public_url, useOwnBrand()];
  if (!url || !brand || (url !== location.origin && isAtOwnHost(brand))) return null;
  return (
    <Stack gap="xs">
      <Divider label={t('or')} />
      <PasskeyButton {...passkey} />
      {!staysHere && (
        <ProviderButtons purpose={{ to: 'sign-in' }} label={(name) => t('Sign in with {name}', { name })} />
      )}
    </Stack>
  );
}
