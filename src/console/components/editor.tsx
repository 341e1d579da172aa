import { Radio, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { CanopyError } from '../../client/index.ts';
import { api } from '../api.ts';
import { formatTime } from '../format.ts';
import { t } from '../language.ts';
import { notifyFailure, openForm } from './actions.tsx';
import { show } from './field-value.tsx';
import { type FormField, type InputProps, isSame, Unreadable, type Values } from './fields.ts';
import { Cancelled } from './form.tsx';
import { AccountName } from './names.tsx';
import { phrase } from './phrase.ts';

interface Version {
  row: Values;
  etag: string | undefined;
}

const MAX_TRIES = 5;

async function readVersion(url: string): Promise<Version> {
  let etag: string | undefined;
  const onEtag = (tag: string): void => {
    etag = tag;
  };
  return { row: (await api.request('GET', url, { onEtag })) as Values, etag };
}

function choiceBetween(field: FormField, mine: Values, theirs: Values): FormField {
  function Input({ value, error, onChange }: InputProps): ReactNode {
    const side = (key: string, whose: string, held: Values): ReactNode => (
      <Radio
        value={key}
        className="user-text"
        label={
          <>
            {whose} {show(field, held[field.name], undefined, held)}
          </>
        }
      />
    );
    return (
      <Radio.Group
        label={field.label}
        error={error}
        value={typeof value === 'string' ? value : null}
        onChange={onChange}
      >
        <Stack gap="xs" my={6}>
          {side('mine', t('Yours:'), mine)}
          {side('theirs', t('Theirs:'), theirs)}
        </Stack>
      </Radio.Group>
    );
  }
  return { name: field.name, label: field.label, Input };
}

/** Gives my changes, less those for which the other person's value was chosen. Neither side is chosen beforehand. */
function resolveConflicts(clashes: FormField[], mine: Values, theirs: Values): Promise<Values> {
  const unchosen = new Unreadable(t('Choose which to keep'));
  const parts = {
    who: <AccountName id={theirs.updater as number | null} />,
    when: formatTime(String(theirs.updated_at)),
  };
  return new Promise((resolve, reject) =>
    openForm(t('Someone else changed this too'), {
      intro: (
        <Text size="sm">
          {phrase('While you were editing, {who} saved other values ({when}). Choose which to keep.', parts)}
        </Text>
      ),
      fields: clashes.map((field) => choiceBetween(field, { ...theirs, ...mine }, theirs)),
      defaults: Object.fromEntries(clashes.map(({ name }) => [name, unchosen])),
      submitLabel: t('Save my choice'),
      onSubmit: async (sides: Values) =>
        resolve(Object.fromEntries(Object.entries(mine).filter(([name]) => sides[name] !== 'theirs'))),
      onDone: () => undefined,
      onClosed: () => reject(new Cancelled()),
    }),
  );
}

/** Changes to different fields are both kept. Where both changed one field, the person decides. */
async function saveMerging(url: string, fields: FormField[], opened: Version, changes: Values): Promise<unknown> {
  let [seen, mine] = [opened, changes];
  for (let tries = 1; ; tries++) {
    try {
      return await api.request('PUT', url, { body: mine, ifMatch: seen.etag });
    } catch (error) {
      if (tries === MAX_TRIES || !(error instanceof CanopyError && error.kind === 'changedMeanwhile')) throw error;
    }
    const now = await readVersion(url);
    const clashes = fields.filter(
      ({ name }) => name in mine && !isSame(now.row[name], seen.row[name]) && !isSame(now.row[name], mine[name]),
    );
    if (clashes.length > 0) mine = await resolveConflicts(clashes, mine, now.row);
    seen = now;
  }
}

/** Edits the record at `url` as it is now, without ever overwriting a change that the person has not seen. */
export function openEditor(
  title: string,
  url: string,
  fields: FormField[],
  preview?: (changes: Values) => ReactNode,
): void {
  readVersion(url).then(
    (opened) =>
      openForm(title, {
        fields,
        current: opened.row,
        preview: (values) =>
          preview?.(
            Object.fromEntries(Object.entries(values).filter(([name, value]) => !isSame(value, opened.row[name]))),
          ),
        onSubmit: (changes: Values) => saveMerging(url, fields, opened, changes),
      }),
    notifyFailure,
  );
}
