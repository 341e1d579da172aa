import { Button, Group, Modal, Stack, Text } from '@mantine/core';
import { type ReactNode, useEffect, useSyncExternalStore } from 'react';
import { useBlocker, useLocation } from 'react-router';
import { DraftPlace, forgetDrafts, hasDrafts } from '../drafts.ts';
import { t } from '../language.ts';

interface Options {
  size?: string;
  /** However it closes. */
  onClosed?(): void;
}

interface Dialog extends Options {
  id: string;
  title: string;
  content: ReactNode;
  opener: Element | null;
}

let stack: Dialog[] = [];
const listeners = new Set<() => void>();

function setStack(next: Dialog[]): void {
  stack = next;
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function closeDialog(id: string): void {
  const closing = stack.find((dialog) => dialog.id === id);
  if (!closing) return;
  forgetDrafts(id);
  setStack(stack.filter((dialog) => dialog !== closing));
  closing.onClosed?.();
  // Once the dialog below is no longer inert, and unless another has opened since.
  const rest = stack;
  requestAnimationFrame(() => stack === rest && closing.opener instanceof HTMLElement && closing.opener.focus());
}

function closeAll(): void {
  for (const { id } of stack) closeDialog(id);
}

/** Opens over any other dialog, which keeps its state. Content that is a function is given the way to close. */
export function openDialog(
  title: string,
  content: ReactNode | ((close: () => void) => ReactNode),
  options: Options = {},
): void {
  const id = crypto.randomUUID();
  const made = typeof content === 'function' ? content(() => closeDialog(id)) : content;
  setStack([...stack, { ...options, id, title, content: made, opener: document.activeElement }]);
}

/** Calls back with whether the person lets their draft go. */
function askToDiscard(onAnswer: (discards: boolean) => void): void {
  let discards = false;
  openDialog(
    t('Discard your changes?'),
    (close) => (
      <Stack gap="sm">
        <Text size="sm">{t('What you entered has not been saved.')}</Text>
        <Group justify="flex-end" gap="xs">
          <Button variant="default" data-autofocus onClick={close}>
            {t('Keep editing')}
          </Button>
          <Button
            color="red"
            onClick={() => {
              discards = true;
              close();
            }}
          >
            {t('Discard')}
          </Button>
        </Group>
      </Stack>
    ),
    { size: 'sm', onClosed: () => onAnswer(discards) },
  );
}

/** Does `action` at once, or after asking if it would lose a draft in `place`, or anywhere. */
export function unlessDraftIsKept(action: () => void, place?: string): void {
  if (hasDrafts(place)) askToDiscard((discards) => discards && action());
  else action();
}

/** A dialog belongs to the screen that opened it, and leaving either asks about drafts. */
function useLeaving(): void {
  const { pathname } = useLocation();
  useEffect(() => closeAll, [pathname]);
  const blocker = useBlocker(({ nextLocation }) => nextLocation.pathname !== pathname && hasDrafts());
  useEffect(() => {
    if (blocker.state === 'blocked') askToDiscard((discards) => (discards ? blocker.proceed() : blocker.reset()));
  }, [blocker]);
}

export function Dialogs({ isPaused }: { isPaused: boolean }): ReactNode {
  useLeaving();
  const dialogs = useSyncExternalStore(subscribe, () => stack);
  return dialogs.map(({ id, title, content, size = 'md' }, depth) => {
    const isTop = depth === dialogs.length - 1;
    return (
      <div key={id} inert={!isTop}>
        <Modal
          opened
          title={title}
          size={size}
          withinPortal={false}
          returnFocus={false}
          trapFocus={!isPaused}
          closeOnEscape={isTop && !isPaused}
          closeOnClickOutside={false}
          onClose={() => unlessDraftIsKept(() => closeDialog(id), id)}
        >
          <DraftPlace value={id}>{content}</DraftPlace>
        </Modal>
      </div>
    );
  });
}
