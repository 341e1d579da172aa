import { Alert } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { DAY_MS } from '../../../core/units.ts';
import { api } from '../../api.ts';
import { accountPath, loadAccountName, NameLink, nameOfAccount } from '../../components/names.tsx';
import { Failure } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { type Session, useSession } from '../../profile.ts';
import { canSignIn } from '../accounts/state.tsx';

interface Notice {
  text: string;
  path: string;
}

const ALL = { cursor: '', page_size: 100 };
const HANDOVER_DAYS = 30;
const MAX_LEAVERS = 10;

const ifAny = (count: number, text: string, path: string): Notice[] => (count > 0 ? [{ text, path }] : []);

async function failingWebhooks(): Promise<Notice[]> {
  const { items } = await api.get('/webhooks', { query: ALL });
  const count = items.filter(({ failing_since, paused_at, pause_reason }) =>
    paused_at ? pause_reason : failing_since,
  ).length;
  return ifAny(
    count,
    t('{count, plural, one {A webhook is failing} other {# webhooks are failing}}', { count }),
    '/webhooks',
  );
}

/** One that the person has since made good, by importing that list again, no longer counts. */
async function failedImports(): Promise<Notice[]> {
  const { items } = await api.get('/tasks', { query: ALL });
  const imports = items.filter(({ kind, dry_run }) => kind === 'import' && !dry_run);
  const count = [...Map.groupBy(imports, ({ resource }) => resource).values()].filter(
    ([last]) => last?.status === 'failed',
  ).length;
  return ifAny(
    count,
    t('{count, plural, one {An import has failed} other {# imports have failed}}', { count }),
    '/tasks',
  );
}

async function failedJobs(): Promise<Notice[]> {
  const count = (await api.get('/jobs', { query: { status: 'failed', page_size: 1 } })).total ?? 0;
  return ifAny(count, t('{count, plural, one {A job has failed} other {# jobs have failed}}', { count }), '/jobs');
}

async function leavers(): Promise<Notice[]> {
  const from = new Date(Date.now() - HANDOVER_DAYS * DAY_MS).toISOString();
  const { items } = await api.get('/audit-logs', {
    query: { action: 'handover', from, cursor: '', page_size: MAX_LEAVERS },
  });
  const found = [...new Set(items.map(({ record_id }) => Number(record_id)))].map(async (id): Promise<Notice[]> => {
    const named = await loadAccountName(id);
    if (!named?.username || named.deleted) return [];
    const account = await api.get('/accounts/{id}', { params: { id } });
    const text = t('{name} was handed over, and can still sign in', { name: nameOfAccount(account) });
    return (await canSignIn(account)) ? [{ text, path: accountPath(id) }] : [];
  });
  return (await Promise.all(found)).flat();
}

async function noticesFor({ can, offers, hasTasks }: Session): Promise<Notice[]> {
  const found = await Promise.all([
    offers('webhook', 'manage') ? failingWebhooks() : [],
    hasTasks ? failedImports() : [],
    offers('job', 'read') ? failedJobs() : [],
    can('audit:read') && can('account:read') ? leavers() : [],
  ]);
  return found.flat();
}

export function Attention(): ReactNode {
  const session = useSession();
  const { data = [], error, refetch } = useQuery({ queryKey: ['attention'], queryFn: () => noticesFor(session) });
  if (error) return <Failure error={error} onRetry={() => refetch()} />;
  return (
    data.length > 0 && (
      <Alert color="orange" role="note" title={t('Needs attention')} className="user-text">
        {data.map(({ text, path }) => (
          <p key={path}>
            <NameLink to={path}>{text}</NameLink>
          </p>
        ))}
      </Alert>
    )
  );
}
