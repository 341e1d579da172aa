import { Alert, Button, Center, Loader, Stack, Text } from '@mantine/core';
import { IconInbox } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { isRefusal, messageOf } from '../api.ts';
import { t } from '../language.ts';

export function Loading(): ReactNode {
  return (
    <Center p="lg" role="status" aria-label={t('Loading')}>
      <Loader size="sm" color="var(--accent)" />
    </Center>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return (
    <Stack align="center" gap={4} p="xl" c="dimmed">
      <IconInbox size={28} stroke={1.5} />
      <Text size="sm" ta="center">
        {children}
      </Text>
    </Stack>
  );
}

export function Failure({ error, onRetry }: { error: unknown; onRetry?: () => unknown }): ReactNode {
  return (
    <Alert color="red">
      <Stack gap="xs" align="flex-start" className="user-text">
        {messageOf(error)}
        {onRetry && !isRefusal(error) && (
          <Button variant="default" size="xs" onClick={onRetry}>
            {t('Try again')}
          </Button>
        )}
      </Stack>
    </Alert>
  );
}

interface LoadedProps<Data> {
  query: { data: Data | undefined; error: unknown; refetch(): unknown };
  children(data: Data): ReactNode;
}

/** Data that has come stays in view when a later refresh of it fails, so that an open form is not lost. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactNode {
  return (
    <>
      {query.error ? (
        <Failure error={query.error} onRetry={() => query.refetch()} />
      ) : (
        query.data === undefined && <Loading />
      )}
      {query.data !== undefined && children(query.data)}
    </>
  );
}
