import { Checkbox, Group, Input, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import type { InputProps } from '../../components/fields.ts';
import { Loaded } from '../../components/states.tsx';
import { listed } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';

const EVENT_VERBS: Record<string, string> = {
  created: t('created'),
  updated: t('changed'),
  deleted: t('deleted'),
  restored: t('restored'),
  transferred: t('transferred'),
};

const wordFor = (event: string): string =>
  EVENT_VERBS[event.split('.')[1] ?? ''] ?? event.replace(/.*\./, '').replaceAll('_', ' ');

/** The events under the title of what they are about. */
function useGrouping(): (events: string[]) => [string, string[]][] {
  const { resources } = useSession();
  const titleOf = (event: string): string => {
    const [name = ''] = event.split('.');
    return name === 'account' ? t('Accounts') : (resources.find((each) => each.name === name)?.title ?? name);
  };
  return (events) =>
    [...new Set(events.map(titleOf))].map((title) => [title, events.filter((event) => titleOf(event) === title)]);
}

export function EventNames({ events }: { events: string[] }): ReactNode {
  return useGrouping()(events).map(([title, own]) => (
    <div key={title}>{t('{name}: {value}', { name: title, value: listed(own.map(wordFor)) })}</div>
  ));
}

export function EventBoxes({ field, value, error, onChange }: InputProps): ReactNode {
  const chosen = (value ?? []) as string[];
  const grouped = useGrouping();
  const offered = useQuery({ queryKey: ['webhook-events'], queryFn: () => api.get('/webhooks/events') });
  const toggle = (event: string): void => {
    const next = chosen.includes(event) ? chosen.filter((other) => other !== event) : [...chosen, event];
    onChange(next.length > 0 ? next : undefined);
  };
  return (
    <Input.Wrapper label={field.label} required error={error} labelElement="div" role="group" aria-label={field.label}>
      <Loaded query={offered}>
        {(events) => (
          <Stack gap="xs">
            {grouped([...new Set([...events, ...chosen])]).map(([title, own]) => (
              <Group key={title} gap="sm" role="group" aria-label={title}>
                <Text size="sm" fw={600} w="100%">
                  {title}
                </Text>
                {own.map((event) => (
                  <Checkbox
                    key={event}
                    label={wordFor(event)}
                    checked={chosen.includes(event)}
                    onChange={() => toggle(event)}
                  />
                ))}
              </Group>
            ))}
          </Stack>
        )}
      </Loaded>
    </Input.Wrapper>
  );
}
