import { Anchor, Button, FileInput, NativeSelect, Radio, Stack, Text, TextInput } from '@mantine/core';
import { IconFileSpreadsheet } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { formatMoney } from '../../format.ts';
import { language, t } from '../../language.ts';
import { perform } from '../../parts/actions.tsx';
import { phrase } from '../../parts/phrase.ts';
import { fieldsOf, keysOf, modeOf, type StepProps, targetsOf } from './import-plan.ts';
import { saveSheet } from './task-progress.tsx';

const ENCODINGS = [{ value: '', label: t('Detect', '自动识别') }, 'utf-8', 'gb18030', 'big5', 'windows-1252'];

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
        label={t('File', '文件')}
        placeholder={t('Choose an Excel, CSV or TSV file', '选择 Excel、CSV 或 TSV 文件')}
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
        {phrase(
          'Any headings will do, since you match them next. Or start from a template: {xlsx} or {csv}.',
          '表头不限，下一步可以对应。也可以使用模板：{xlsx} 或 {csv}。',
          { xlsx: template('xlsx'), csv: template('csv') },
        )}
      </Text>
      {plan.file &&
        (/\.xlsx$/i.test(plan.file.name) ? (
          <TextInput
            label={t('Sheet', '工作表')}
            description={t('Only needed when several sheets fit', '仅在有多个符合的工作表时需要填写')}
            value={plan.sheet ?? ''}
            onChange={({ target }) => change({ sheet: target.value || undefined })}
          />
        ) : (
          <NativeSelect
            label={t('Encoding', '编码')}
            description={t('Only needed when letters come out wrong', '仅在出现乱码时需要选择')}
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
      <Radio.Group
        label={t('What to do with the rows', '如何处理这些行')}
        value={mode}
        onChange={(chosen) => change({ mode: chosen })}
      >
        <Stack gap={6} mt={6}>
          <Radio value="create" label={t('Add them all as new', '全部新建')} />
          <Radio value="update" label={t('Update rows that exist', '更新已有记录')} />
          <Radio value="upsert" label={t('Update those that exist, and add the rest', '已有的更新，其余的新建')} />
        </Stack>
      </Radio.Group>
      {match_by && (
        <NativeSelect
          label={t('Recognise a row by its', '识别已有记录的依据')}
          data={keys.map(({ name, label }) => ({ value: name, label: label[language] }))}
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
      label={t('Order of day and month', '日和月的顺序')}
      description={t('Only needed when the dates could be read either way', '仅在日期有两种读法时需要选择')}
      data={[
        { value: '', label: t('Detect', '自动识别') },
        { value: 'dmy', label: t('Day first: 03/04/2026 is 3 April', '日在前：03/04/2026 是 4 月 3 日') },
        { value: 'mdy', label: t('Month first: 03/04/2026 is 4 March', '月在前：03/04/2026 是 3 月 4 日') },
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
    change({ matches: { ...plan.matches, ...Object.fromEntries(positions.map((position) => [position, target])) } });
  const columns = plan.found.map(({ heading }, position) => ({ heading, position, target: targets[position] }));
  return (
    <>
      <Text size="sm">{t('Say which field each column of the file holds.', '请指定文件中每一列对应的字段。')}</Text>
      <div className="matches user-text">
        {columns.map(({ heading, position, target }) => (
          <NativeSelect
            key={position}
            label={heading || t(`Column ${position + 1}`, `第 ${position + 1} 列`)}
            error={target === undefined}
            value={target === null ? SKIP : (target ?? '')}
            data={[
              ...(target === undefined ? [{ value: '', label: t('Choose…', '请选择…') }] : []),
              { value: SKIP, label: t('Skip this column', '跳过此列') },
              ...importable.fields.map(({ name, label }) => ({
                value: name,
                label: label[language],
                disabled: name !== target && targets.includes(name),
              })),
            ]}
            onChange={({ target: { value } }) => match([position], value === SKIP ? null : value)}
          />
        ))}
      </div>
      {open.length > 0 && (
        <Button variant="light" size="xs" style={{ alignSelf: 'start' }} onClick={() => match(open, null)}>
          {t('Skip the unmatched columns', '跳过未对应的列')}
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
      label={t('How does the file write its amounts?', '文件中的金额以什么为单位？')}
      description={t(
        'A heading that names its unit, such as "Amount (cents)", keeps that.',
        '表头已注明单位的列（如“金额（分）”）以表头为准。',
      )}
      value={plan.unit ?? null}
      onChange={(unit) => change({ unit })}
    >
      <Stack gap="xs" my="xs">
        <Radio
          value="units"
          label={t('In whole units', '元')}
          description={t(`12.50 in the file is ${amount}`, `文件中的 12.50 即 ${amount}`)}
        />
        <Radio
          value="cents"
          label={t('In cents', '分')}
          description={t(`1250 in the file is ${amount}`, `文件中的 1250 即 ${amount}`)}
        />
      </Stack>
    </Radio.Group>
  );
}
