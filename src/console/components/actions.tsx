import { ActionIcon, Button, Code, CopyButton, Group, Menu, Stack, Text } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { IconDots } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { messageOf, queries } from '../api.ts';
import { t } from '../language.ts';
import { openDialog } from './dialogs.tsx';
import { Form, type FormProps } from './form.tsx';
import { saveFile } from './save-file.ts';

let lastNotice = '';

/** Takes the place of the one before, so that quick work does not pile them up. */
export function notify(message: string): void {
  notifications.hide(lastNotice);
  lastNotice = notifications.show({ message, autoClose: 3000, role: 'status' });
}

export function notifySaved(): void {
  notify(t('Saved'));
}

export function notifyFailure(error: unknown, title?: string): void {
  notifications.show({ color: 'red', title, message: messageOf(error), autoClose: 10_000 });
}

/** For an action without a form: shows a refusal, and then refreshes what is on the screen. */
export function perform(action: () => Promise<unknown>): void {
  void action()
    .catch(notifyFailure)
    .then(() => queries.invalidateQueries());
}

const MAX_FIELDS_IN_ONE_COLUMN = 4;

interface FormDialog<Body, Answer> extends Omit<FormProps<Body>, 'onSubmit'> {
  onSubmit(body: Body, key: string): Promise<Answer>;
  /** Gets the server's answer once the dialog has closed, and before the screen is refreshed. */
  onDone?(answer: Answer): unknown;
  onClosed?(): void;
}

export function openForm<Body, Answer = unknown>(
  title: string,
  { onSubmit, onDone = notifySaved, onClosed, ...form }: FormDialog<Body, Answer>,
): void {
  const isWide =
    form.isWide ??
    (Array.isArray(form.fields) &&
      (form.fields.length > MAX_FIELDS_IN_ONE_COLUMN || form.fields.some(({ show }) => show)));
  openDialog(
    title,
    (close) => (
      <Form
        {...form}
        isWide={isWide}
        onCancel={close}
        onSubmit={async (body: Body, key) => {
          const answer = await onSubmit(body, key);
          close();
          await onDone(answer);
        }}
      />
    ),
    { size: isWide ? '44rem' : 'md', onClosed },
  );
}

/** Asks before something destructive. The focus starts on Cancel. */
export function confirm(action: string, consequence: string, onSubmit: () => Promise<unknown>): void {
  openForm(action, {
    fields: [],
    intro: (
      <Text size="sm" className="user-text">
        {consequence}
      </Text>
    ),
    submitLabel: action,
    isDangerous: true,
    onSubmit,
    onDone: () => notify(t('Done')),
  });
}

/** With `fileName`, it can be downloaded too. */
export function showOnce(title: string, advice: string, secret: string, fileName?: string): void {
  openDialog(title, (close) => (
    <Stack gap="sm">
      <Text size="sm">
        {advice} {t('It will not be shown again.')}
      </Text>
      <Code block className="user-text" style={{ whiteSpace: 'pre-wrap' }}>
        {secret}
      </Code>
      <Group justify="flex-end" gap="xs">
        {fileName && (
          <Button
            variant="default"
            onClick={() => saveFile(new Blob([`${secret}\n`], { type: 'text/plain' }), fileName)}
          >
            {t('Download')}
          </Button>
        )}
        <CopyButton value={secret}>
          {({ copied, copy }) => (
            <Button variant="default" onClick={copy}>
              {copied ? t('Copied') : t('Copy')}
            </Button>
          )}
        </CopyButton>
        <Button onClick={close}>{t('Done [button]')}</Button>
      </Group>
    </Stack>
  ));
}

export interface Action {
  label: string;
  isDangerous?: boolean;
  run(): void;
}

/** An entry that is false is one that the person may not use. */
export function ActionMenu({
  subject,
  actions,
  isLarge,
}: {
  subject: string;
  actions: (Action | false)[];
  isLarge?: boolean;
}): ReactNode {
  const offered = actions.filter((action) => action !== false);
  if (offered.length === 0) return null;
  return (
    <Menu shadow="md" position="bottom-end" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <ActionIcon
          variant={isLarge ? 'default' : 'subtle'}
          size={isLarge ? 36 : undefined}
          aria-label={t('Actions for {subject}', { subject })}
        >
          <IconDots size={16} />
        </ActionIcon>
      </Menu.Target>
      <Menu.Dropdown>
        {offered.map(({ label, isDangerous, run }) => (
          <Menu.Item key={label} c={isDangerous ? 'var(--mantine-color-error)' : undefined} onClick={run}>
            {label}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}
