import { Anchor, Button, FileInput, NativeSelect, Radio, Stack, Text, TextInput } from '@mantine/core';
import { IconFileSpreadsheet } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { perform } from '../../components/actions.tsx';
import { phrase } from '../../components/phrase.ts';
import { formatMoney } from '../../format.ts';
import { inLanguage, t } from '../../language.ts';
import { fieldsOf, keysOf, modeOf, type StepProps, targetsOf } from './import-plan.ts';
import { saveSheet } from './task-progress.tsx';

const ENCODINGS = [{ value: '', label: t('Detect') }, 'utf-8', 'gb18030', 'big5', 'windows-1252'];

export function FileStep({ plan, change, path }: StepProps & { path: string }): ReactNode {
  const template = (format: string): ReactNode => (
    <Anchor
      component="button"
      type="button"
      inherit
      underline="always"
      onClick={() =>
        perform(async () =>
          saveSheet(await api.request('GET', `/${path}/import/template`, { query: { format } }), `${path}-template`),
        )
      }
    >
      {format.toUpperCase()}
    </Anchor>
  );
  return (
    <>
      <FileInput
        size="md"
        label={t('File')}
        placeholder={t('Choose an Excel, CSV or TSV file')}
        leftSection={<IconFileSpreadsheet size={18} />}
        accept=".csv,.tsv,.txt,.xlsx"
        value={plan.file}
        // Emptied, so that choosing the same file again after mending it counts as a change.
        fileInputProps={{ onClick: ({ currentTarget }) => Object.assign(currentTarget, { value: '' }) }}
        onChange={(file) =>
          change({ file, unit: undefined, sheet: undefined, encoding: undefined, dateOrder: undefined })
        }
      />
      <Text size="sm">
        {phrase('Any headings will do, since you match them next. Or start from a template: {xlsx} or {csv}.', {
          xlsx: template('xlsx'),
          csv: template('csv'),
        })}
      </Text>
      {plan.file &&
        (/\.xlsx$/i.test(plan.file.name) ? (
          <TextInput
            label={t('Sheet')}
            description={t('Only needed when several sheets fit')}
            value={plan.sheet ?? ''}
            onChange={({ target }) => change({ sheet: target.value || undefined })}
          />
        ) : (
          <NativeSelect
            label={t('Encoding')}
            description={t('Only needed when letters come out wrong')}
            data={ENCODINGS}
            value={plan.encoding ?? ''}
            onChange={({ target }) => change({ encoding: target.value || undefined })}
          />
        ))}
    </>
  );
}

/** No field can be called this. */
const SKIP = 'skip it';

function Mode({ plan, importable, change }: StepProps): ReactNode {
  const keys = keysOf(plan, importable);
  if (keys.length === 0) return null;
  const { mode, match_by } = modeOf(plan, importable);
  return (
    <div className="fields" data-wide>
      <Radio.Group label={t('What to do with the rows')} value={mode} onChange={(chosen) => change({ mode: chosen })}>
        <Stack gap={6} mt={6}>
          <Radio value="create" label={t('Add them all as new')} />
          <Radio value="update" label={t('Update rows that exist')} />
          <Radio value="upsert" label={t('Update those that exist, and add the rest')} />
        </Stack>
      </Radio.Group>
      {match_by && (
        <NativeSelect
          label={t('Recognise a row by its')}
          data={keys.map(({ name, label }) => ({ value: name, label: inLanguage(label) }))}
          value={match_by}
          onChange={({ target }) => change({ matchBy: target.value })}
        />
      )}
    </div>
  );
}

function DateOrder({ plan, importable, change }: StepProps): ReactNode {
  if (!fieldsOf(plan, importable).some(({ kind }) => kind === 'date' || kind === 'time')) return null;
  return (
    <NativeSelect
      label={t('Order of day and month')}
      description={t('Only needed when the dates could be read either way')}
      data={[
        { value: '', label: t('Detect') },
        { value: 'dmy', label: t('Day first: 03/04/2026 is 3 April') },
        { value: 'mdy', label: t('Month first: 03/04/2026 is 4 March') },
      ]}
      value={plan.dateOrder ?? ''}
      onChange={({ target }) => change({ dateOrder: target.value || undefined })}
    />
  );
}

export function ColumnsStep(props: StepProps): ReactNode {
  const { plan, importable, change } = props;
  const targets = targetsOf(plan, importable);
  const open = targets.flatMap((target, position) => (target === undefined ? [position] : []));
  const match = (positions: number[], target: string | null): void =>
    change({
      matches: { ...plan.matches, ...Object.fromEntries(positions.map((position) => [position, target])) },
      suggested: plan.suggested.filter((position) => !positions.includes(position)),
    });
  const columns = plan.found.map(({ heading }, position) => ({ heading, position, target: targets[position] }));
  return (
    <>
      <Text size="sm">{t('Say which field each column of the file holds.')}</Text>
      <div className="matches user-text">
        {columns.map(({ heading, position, target }) => (
          <NativeSelect
            key={position}
            label={heading || t('Column {number}', { number: position + 1 })}
            error={target === undefined}
            description={plan.suggested.includes(position) ? t('A guess; please check') : undefined}
            value={target === null ? SKIP : (target ?? '')}
            data={[
              ...(target === undefined ? [{ value: '', label: t('Choose…') }] : []),
              { value: SKIP, label: t('Skip this column') },
              ...importable.fields.map(({ name, label }) => ({
                value: name,
                label: inLanguage(label),
                disabled: name !== target && targets.includes(name),
              })),
            ]}
            onChange={({ target: { value } }) => match([position], value === SKIP ? null : value)}
          />
        ))}
      </div>
      {open.length > 0 && (
        <Button variant="light" size="xs" style={{ alignSelf: 'start' }} onClick={() => match(open, null)}>
          {t('Skip the unmatched columns')}
        </Button>
      )}
      <DateOrder {...props} />
      <Mode {...props} />
    </>
  );
}

export function UnitStep({ plan, change }: StepProps): ReactNode {
  const amount = formatMoney(1250);
  return (
    <Radio.Group
      label={t('How does the file write its amounts?')}
      description={t('A heading that names its unit, such as "Amount (cents)", keeps that.')}
      value={plan.unit ?? null}
      onChange={(unit) => change({ unit })}
    >
      <Stack gap="xs" my="xs">
        <Radio value="units" label={t('In whole units')} description={t('12.50 in the file is {amount}', { amount })} />
        <Radio value="cents" label={t('In cents')} description={t('1250 in the file is {amount}', { amount })} />
      </Stack>
    </Radio.Group>
  );
}
