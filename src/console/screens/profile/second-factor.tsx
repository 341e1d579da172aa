import { Button, Code, Group, Stack, Text } from '@mantine/core';
import { QRCodeSVG } from 'qrcode.react';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { openForm, showOnce } from '../../components/actions.tsx';
import { ONE_TIME_CODE, PASSWORD } from '../../components/common-fields.ts';
import { Tag } from '../../components/field-value.tsx';
import { Section } from '../../components/page.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';

type BothFactors = Record<'password' | 'otp', string>;

const TITLE = t('Second factor');

function showRecoveryCodes({ recovery_codes }: { recovery_codes: string[] }): void {
  showOnce(
    t('Recovery codes'),
    t('Keep this list somewhere safe. Each code signs you in once without your phone.'),
    recovery_codes.join('\n'),
    'recovery-codes.txt',
  );
}

function openScan({ secret, otpauth_url }: { secret: string; otpauth_url: string }): void {
  openForm(TITLE, {
    intro: (
      <Stack align="center" gap="xs">
        <Text size="sm">{t('Scan this with an authenticator app, or type the secret into it.')}</Text>
        <QRCodeSVG value={otpauth_url} size={184} marginSize={3} title={t('QR code')} />
        <Code className="user-text">{secret}</Code>
      </Stack>
    ),
    fields: [{ ...ONE_TIME_CODE, hint: t('The six digits that the app then shows') }],
    submitLabel: t('Turn on'),
    onSubmit: (body: { otp: string }) => api.post('/auth/totp/enable', { body }),
    onDone: showRecoveryCodes,
  });
}

const setUp = (): void =>
  openForm(TITLE, {
    fields: [PASSWORD],
    submitLabel: t('Continue'),
    onSubmit: (body: { password: string }) => api.post('/auth/totp/setup', { body }),
    onDone: openScan,
  });

const renew = (): void =>
  openForm(t('Replace the recovery codes'), {
    fields: [PASSWORD, ONE_TIME_CODE],
    onSubmit: (body: BothFactors) => api.post('/auth/totp/recovery-codes', { body }),
    onDone: showRecoveryCodes,
  });

const turnOff = (): void =>
  openForm(TITLE, {
    fields: [PASSWORD, ONE_TIME_CODE],
    isDangerous: true,
    submitLabel: t('Turn off'),
    onSubmit: (body: BothFactors) => api.post('/auth/totp/disable', { body }),
  });

export function SetUpButton({ label }: { label: string }): ReactNode {
  return (
    <Button variant="default" onClick={setUp}>
      {label}
    </Button>
  );
}

export function SecondFactor(): ReactNode {
  const isOn = useSession().me.second_factor;
  return (
    <Section title={TITLE} actions={<Tag tone={isOn ? 'good' : 'waiting'}>{isOn ? t('On') : t('Off')}</Tag>}>
      <Text size="sm">{t('Asks for a code from your phone, besides the password, when you sign in.')}</Text>
      <Group gap="xs">
        {isOn && (
          <Button variant="default" onClick={renew}>
            {t('New recovery codes')}
          </Button>
        )}
        {isOn ? (
          <Button variant="default" onClick={turnOff}>
            {t('Turn off')}
          </Button>
        ) : (
          <SetUpButton label={t('Set up')} />
        )}
      </Group>
    </Section>
  );
}
