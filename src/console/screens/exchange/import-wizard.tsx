import { Button, Group, Stack } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { kindOf } from '../../../core/values/kinds.ts';
import { api } from '../../api.ts';
import { isSame } from '../../components/fields.ts';
import { Failure, Loaded } from '../../components/states.tsx';
import { useDraft } from '../../drafts.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { toFormField } from '../../resources.ts';
import { remember, suggestMatches } from './import-matches.ts';
import { type Importable, needsUnit, type Plan, requestOf, type StepProps, targetsOf } from './import-plan.ts';
import { ImportPreview } from './import-preview.tsx';
import { ColumnsStep, FileStep, UnitStep } from './import-steps.tsx';
import type { Subject } from './subject.ts';
import { Outcome, type Task, TaskProgress, useTask } from './task-progress.tsx';

const STEPS = {
  file: t('File'),
  columns: t('Columns [step]'),
  unit: t('Amounts'),
  check: t('Check'),
};
type Step = keyof typeof STEPS | 'import';

const POLL_MS = 400;
const START: Plan = { file: null, found: [], matches: {}, suggested: [], withUnit: [], mode: 'create' };

async function finished(started: Task): Promise<Task> {
  let task = started;
  while (!task.finished_at) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    task = await api.get('/tasks/{id}', { params: { id: task.id } });
  }
  return task;
}

function Wizard({ subject, importable, close }: Props & { importable: Importable }): ReactNode {
  const [plan, setPlan] = useState(START);
  const [step, setStep] = useState<Step>('file');
  useDraft(plan.file !== null && step !== 'import');
  const memory = `canopy.matches.${useSession().me.id}.${subject.path}`;
  const start = (from: Plan, dry_run: boolean): Promise<Task> =>
    api.request('POST', `/${subject.path}/import`, {
      body: { ...requestOf(from, importable), dry_run },
    }) as Promise<Task>;

  // A dry run without any choices tells the file's headings.
  const reading = useMutation({
    mutationFn: async () => finished(await start({ ...plan, ...START, file: plan.file }, true)),
    onSuccess({ result }) {
      const found = result?.columns;
      if (!found) return;
      // A mended file keeps the matches that were made for it.
      setPlan({
        ...plan,
        found,
        withUnit: result?.columns_with_unit ?? [],
        ...(!isSame(found, plan.found) && suggestMatches(memory, found, importable)),
      });
      setStep('columns');
    },
  });
  const running = useMutation({
    mutationFn: (dry_run: boolean) => start(plan, dry_run),
    onSuccess({ dry_run }) {
      remember(memory, plan);
      setStep(dry_run ? 'check' : 'import');
    },
  });
  // The task stays in view while the next is being started, and if that fails.
  const [taskId, setTaskId] = useState<number>();
  if (running.data && running.data.id !== taskId) setTaskId(running.data.id);
  const task = useTask(step === 'check' || step === 'import' ? taskId : undefined);

  const hasAmounts =
    step === 'file' ? importable.fields.some(({ kind }) => kindOf({ kind }).isAmount) : needsUnit(plan, importable);
  const steps = (Object.keys(STEPS) as (keyof typeof STEPS)[]).filter((name) => name !== 'unit' || hasAmounts);
  const place = step === 'import' ? steps.length : steps.indexOf(step);
  const props: StepProps = { plan, importable, change: (changes) => setPlan({ ...plan, ...changes }) };
  const checked = step === 'check' && task.data?.status === 'succeeded' ? task.data.result : null;
  const isReady = {
    file: plan.file !== null,
    columns: !targetsOf(plan, importable).includes(undefined),
    unit: plan.unit !== undefined,
    check: Boolean(checked?.created || checked?.updated),
    import: true,
  }[step];
  function advance(): void {
    if (step === 'import') close();
    else if (step === 'file') reading.mutate();
    else if (steps[place + 1] === 'unit') setStep('unit');
    else running.mutate(step !== 'check');
  }
  function goBack(to: Step): void {
    reading.reset();
    running.reset();
    setStep(to);
  }
  const isBusy = reading.isPending || running.isPending;
  const error = reading.error ?? running.error;
  const shownAs = importable.fields.map(
    (field) => subject.shown.find(({ name }) => name === field.name) ?? toFormField(field, []),
  );
  return (
    <Stack gap="sm">
      <ol className="steps">
        {steps.map((name, index) => (
          <li key={name} aria-current={name === step ? 'step' : undefined} data-done={index < place || undefined}>
            {STEPS[name]}
          </li>
        ))}
      </ol>
      <Stack gap="sm" inert={isBusy}>
        {step === 'file' && <FileStep {...props} path={subject.path} />}
        {step === 'columns' && <ColumnsStep {...props} />}
        {step === 'unit' && <UnitStep {...props} />}
      </Stack>
      {step === 'file' && reading.data && !reading.data.result?.columns && <Outcome task={reading.data} />}
      {checked ? (
        <ImportPreview result={checked} fields={shownAs} />
      ) : (
        (step === 'check' || step === 'import') && taskId && <TaskProgress id={taskId} />
      )}
      {error && <Failure error={error} />}
      <Group justify="flex-end" gap="xs" className="form-buttons">
        {task.data?.status === 'failed' && (
          <Button variant="default" onClick={() => goBack('file')}>
            {t('Choose the mended file')}
          </Button>
        )}
        {step !== 'file' && step !== 'import' && (
          <Button variant="default" disabled={isBusy} onClick={() => goBack(steps[place - 1] ?? 'file')}>
            {t('Back [step]')}
          </Button>
        )}
        <Button disabled={!isReady} loading={isBusy} onClick={advance}>
          {step === 'import' ? t('Done [button]') : step === 'check' ? t('Import now') : t('Next')}
        </Button>
      </Group>
    </Stack>
  );
}

interface Props {
  subject: Subject;
  close(): void;
}

/** A file is always checked first; only one without problems is offered for import. */
export function ImportWizard(props: Props): ReactNode {
  const { path } = props.subject;
  const query = useQuery({
    queryKey: ['importable', path],
    queryFn: () => api.request('GET', `/${path}/import/fields`) as Promise<Importable>,
  });
  return <Loaded query={query}>{(importable) => <Wizard {...props} importable={importable} />}</Loaded>;
}
