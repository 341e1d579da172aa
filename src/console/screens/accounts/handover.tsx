import { Alert, Button, List, Stack, Text } from '@mantine/core';
import { queryOptions, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api, messageOf, queries, UserError } from '../../api.ts';
import { openForm } from '../../components/actions.tsx';
import { REASON, STAFF } from '../../components/common-fields.ts';
import { openDialog } from '../../components/dialogs.tsx';
import type { FormField } from '../../components/fields.ts';
import { loadAccountName, nameOfAccount } from '../../components/names.tsx';
import { Loaded } from '../../components/states.tsx';
import { formatCount } from '../../format.ts';
import { t } from '../../language.ts';
import { type Session, useSession } from '../../profile.ts';
import { CrossesSuspension, canSignIn } from './state.tsx';

type Result = Schemas['HandoverResult'];
type Count = [label: string, count: number | null];

interface Entered {
  account_id?: number;
  new_owner_id: number;
  reason?: string;
  disables?: boolean;
}

// The return type is left to inference: it carries the query's key.
const holdingsOf = (id: number) =>
  queryOptions({ queryKey: ['holdings', id], queryFn: () => api.get('/accounts/{id}/holdings', { params: { id } }) });

/** What the person cannot transfer is left, and the preview lists it as staying. */
async function handOver(
  { can }: Session,
  id: number,
  { new_owner_id, reason }: Entered,
  key?: string,
): Promise<Result> {
  const { rows } = await queries.ensureQueryData(holdingsOf(id));
  const leave = [
    ...rows.filter(({ may_transfer }) => !may_transfer).map(({ resource }) => resource),
    ...(can('account:move') ? [] : ['accounts']),
    ...(can('role:update') ? [] : ['roles']),
  ];
  const body = { new_owner_id, reason, leave, dry_run: key === undefined };
  return api.post('/accounts/{id}/handover', { params: { id }, body, idempotencyKey: key });
}

export function mayHandOver({ can, resources }: Session): boolean {
  return can('account:move') || resources.some(({ may }) => may('transfer'));
}

function rowCounts({ resources }: Session, rows: Record<string, unknown>): Count[] {
  return Object.entries(rows).map(([path, count]) => [
    resources.find((each) => each.path === path)?.title ?? path,
    count as number | null,
  ]);
}

function going({ roles = 0, children = 0 }: Partial<Pick<Result, 'roles' | 'children'>>): Count[] {
  return [
    [t('Roles'), roles],
    [t('Accounts directly below'), children],
  ];
}

function staying({ staff, invitations, access_codes }: Omit<Result['stays'], 'rows'>): Count[] {
  return [
    [STAFF, staff],
    [t('Open invitations'), invitations],
    [t("Customers' access codes"), access_codes],
  ];
}

const isAny = (counts: Count[]): boolean => counts.some(([, count]) => count !== 0);

function Counts({ title, counts, color }: { title: string; counts: Count[]; color?: string }): ReactNode {
  if (!isAny(counts)) return null;
  return (
    <Alert role="status" title={title} color={color}>
      <List size="sm">
        {counts
          .filter(([, count]) => count !== 0)
          .map(([label, count]) => (
            <List.Item key={label}>
              {t('{name}: {value}', { name: label, value: count === null ? t('some') : formatCount(count) })}
            </List.Item>
          ))}
      </List>
    </Alert>
  );
}

function Outcome({ rows, stays, dry_run, ...others }: Result): ReactNode {
  const session = useSession();
  const moving = [...rowCounts(session, rows), ...going(others)];
  const withheld = [...rowCounts(session, stays.rows), ...going(stays)];
  return (
    <>
      {!isAny(moving) && <Alert role="status">{t('There is nothing to hand over.')}</Alert>}
      <Counts title={dry_run ? t('Will be handed over') : t('Handed over')} counts={moving} />
      <Counts
        title={dry_run ? t('Will stay behind') : t('Left behind')}
        color="orange"
        counts={[...withheld, ...staying(stays)]}
      />
      {isAny(withheld) && (
        <Text size="sm">{t('What your roles do not let you move stays. Someone above you can hand it over.')}</Text>
      )}
    </>
  );
}

function Preview({ id, heir }: { id: number; heir: number }): ReactNode {
  const session = useSession();
  const preview = useQuery({
    queryKey: ['handover', id, heir],
    queryFn: () => handOver(session, id, { new_owner_id: heir }),
  });
  return (
    <Loaded query={preview}>
      {(result) => (
        <>
          <Outcome {...result} />
          {result.children > 0 && <CrossesSuspension from={id} to={heir} />}
        </>
      )}
    </Loaded>
  );
}

/** Disables the leaver if asked to, and says whether it can still sign in. The handover stands even if this fails. */
async function disableLeaver(id: number, disables: boolean | undefined): Promise<string> {
  try {
    const named = await loadAccountName(id);
    if (named?.deleted) return '';
    const params = { id };
    const account = await (disables
      ? api.put('/accounts/{id}', { params, body: { status: 0 } })
      : api.get('/accounts/{id}', { params }));
    const name = nameOfAccount(account);
    return (await canSignIn(account))
      ? t('{name} can still sign in.', { name })
      : t('{name} can no longer sign in.', { name });
  } catch (error) {
    return t('It may still be able to sign in. {problem}', { problem: messageOf(error) });
  }
}

function showResult({ result, leaver }: { result: Result; leaver: string }): void {
  openDialog(t('The handover is done'), (close) => (
    <Stack gap="sm">
      <Outcome {...result} />
      <Text size="sm" className="user-text">
        {leaver}
      </Text>
      <Button data-autofocus style={{ alignSelf: 'end' }} onClick={close}>
        {t('Done [button]')}
      </Button>
    </Stack>
  ));
}

const DISABLES: FormField = {
  name: 'disables',
  label: t('Then stop it and its staff from signing in'),
  kind: 'boolean',
};

const LEAVER: FormField = {
  name: 'account_id',
  label: t('Account that is leaving'),
  hint: t('A deleted account can be chosen too'),
  kind: 'account',
  offersDeleted: true,
  required: true,
};

/** Of this account or, given none, of one to be chosen. */
export function openHandover(session: Session, leaver?: { id: number; name: string }): void {
  openForm(leaver ? t('Hand over {name}', { name: leaver.name }) : t('Hand over an account'), {
    fields: [
      ...(leaver ? [] : [LEAVER]),
      { name: 'new_owner_id', label: t('New owner'), kind: 'account', required: true },
      REASON,
      ...(session.can('account:update') ? [DISABLES] : []),
    ],
    defaults: { disables: true },
    preview: ({ account_id = leaver?.id, new_owner_id }) =>
      typeof account_id === 'number' &&
      typeof new_owner_id === 'number' && <Preview id={account_id} heir={new_owner_id} />,
    submitLabel: t('Hand over'),
    async onSubmit(entered: Entered, key) {
      const id = leaver?.id ?? entered.account_id;
      if (id === undefined) throw new UserError(t('Choose the account that is leaving.'));
      const result = await handOver(session, id, entered, key);
      return { result, leaver: await disableLeaver(id, entered.disables && id !== session.home.id) };
    },
    onDone: showResult,
  });
}

/** For the dialog that deletes an account. */
export function WhatItLeaves({ id, name }: { id: number; name: string }): ReactNode {
  const session = useSession();
  return (
    <Loaded query={useQuery(holdingsOf(id))}>
      {({ rows, ...others }) => {
        const owned = [
          ...rowCounts(session, Object.fromEntries(rows.map(({ resource, count }) => [resource, count]))),
          ...going(others),
        ];
        return (
          <Stack gap="sm">
            {!isAny(owned) && <Text size="sm">{t('It owns nothing, and nobody is below it.')}</Text>}
            <Counts title={t('It still has these, which stay visible to you')} color="orange" counts={owned} />
            {isAny(owned) && mayHandOver(session) && (
              <Button variant="light" onClick={() => openHandover(session, { id, name })}>
                {t('Hand them over first…')}
              </Button>
            )}
            <Counts title={t('These stop working')} color="orange" counts={staying(others)} />
          </Stack>
        );
      }}
    </Loaded>
  );
}
