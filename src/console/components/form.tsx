import { Button, Group, Stack } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type FormEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { CanopyError } from '../../client/index.ts';
import { queries } from '../api.ts';
import { useDraft } from '../drafts.ts';
import { t, withPermissionNames } from '../language.ts';
import { FieldInput } from './field-input.tsx';
import { type FormField, isSame, unreadablesIn, type Values } from './fields.ts';
import { Failure } from './states.tsx';

export interface FormProps<Body> {
  /** As a function, they follow what has been entered. */
  fields: FormField[] | ((values: Values) => FormField[]);
  /** What a new record starts with. */
  defaults?: Values;
  /** The record that is being edited. Only what differs from it is submitted, so others' changes to the rest stand. */
  current?: object;
  submitLabel?: string;
  isDangerous?: boolean;
  /** Sets the fields in two columns where there is room. */
  isWide?: boolean;
  intro?: ReactNode;
  /** Shown below the fields, for the values as they stand. */
  preview?(values: Values): ReactNode;
  /** `key` is the same for every try of one form, so that a retry cannot create a record twice. */
  onSubmit(body: Body, key: string): Promise<unknown>;
  onCancel?(): void;
}

/** Thrown by `onSubmit` when the person has thought better of it. The form stays as it is. */
export class Cancelled extends Error {}

function toBody(fields: FormField[], values: Values, current: Values | undefined): Values {
  const given = fields.filter(({ name }) => !isSame(values[name], current?.[name]));
  return Object.fromEntries(given.map(({ name, nullable }) => [name, values[name] ?? (nullable ? null : '')]));
}

/** A change of many rows sends its fields under `changes`. */
function asInForm({ field, message }: CanopyError['errors'][number]): CanopyError['errors'][number] {
  return { field: field.replace(/^changes\./, ''), message: withPermissionNames(message) };
}

/** The server does the validating; its field errors appear beside their fields. */
export function Form<Body>({
  defaults = {},
  current,
  submitLabel = t('Save'),
  isDangerous,
  isWide,
  intro,
  preview,
  onSubmit,
  onCancel,
  ...props
}: FormProps<Body>): ReactNode {
  const [edits, setEdits] = useState<Values>({});
  const [key] = useState(() => crypto.randomUUID());
  const [problems, setProblems] = useState<CanopyError['errors']>([]);
  const form = useRef<HTMLFormElement>(null);
  const start: Values = { ...current, ...defaults };
  const values = { ...start, ...edits };
  const fields = typeof props.fields === 'function' ? props.fields(values) : props.fields;
  const submit = useMutation({
    mutationFn: () => onSubmit(toBody(fields, values, current as Values | undefined) as Body, key),
    onError: (error) => setProblems(error instanceof CanopyError ? error.errors.map(asInForm) : []),
    async onSuccess() {
      const refreshing = queries.invalidateQueries();
      if (!current) return;
      await refreshing;
      // The record now holds the edits, unless more were made while it was saving.
      setEdits((now) => (now === edits ? {} : now));
    },
  });
  useDraft(Object.keys(edits).some((name) => !isSame(edits[name], start[name])));
  useEffect(() => {
    if (problems.length > 0) form.current?.querySelector<HTMLElement>('[aria-invalid=true]')?.focus();
  }, [problems]);

  // A complaint goes when its field is changed.
  const [mended, setMended] = useState<string[]>([]);
  const errorOf = (name: string): string | undefined =>
    problems.find(({ field }) => field.split('.')[0] === name)?.message;
  function send(event: FormEvent): void {
    event.preventDefault();
    if (submit.isPending) return;
    const unreadable = fields.flatMap(({ name }) => unreadablesIn(values[name], name));
    setProblems(unreadable);
    setMended([]);
    if (unreadable.length === 0) submit.mutate();
  }
  const isExplained = submit.error instanceof Cancelled || fields.some(({ name }) => errorOf(name));
  return (
    <form ref={form} noValidate onSubmit={send}>
      <Stack gap="sm">
        {intro}
        <div className="fields" data-wide={isWide || undefined}>
          {fields.map((field, index) => (
            <div key={field.name} data-long={field.Input || field.kind === 'lines' ? true : undefined}>
              <FieldInput
                field={field}
                isFirst={index === 0}
                value={values[field.name] ?? undefined}
                error={mended.includes(field.name) ? undefined : errorOf(field.name)}
                row={values}
                errorAt={(path) =>
                  mended.includes(field.name)
                    ? undefined
                    : problems.find((each) => each.field === `${field.name}.${path}`)?.message
                }
                onChange={(value) => {
                  setEdits((earlier) => ({ ...earlier, [field.name]: value }));
                  if (!mended.includes(field.name)) setMended([...mended, field.name]);
                }}
              />
            </div>
          ))}
        </div>
        {preview?.(values)}
        {submit.error && !isExplained && <Failure error={submit.error} />}
        <Group justify="flex-end" gap="xs" className="form-buttons">
          {onCancel && (
            <Button variant="default" data-autofocus={fields.length === 0 || undefined} onClick={onCancel}>
              {t('Cancel')}
            </Button>
          )}
          <Button type="submit" color={isDangerous ? 'red' : undefined} loading={submit.isPending}>
            {submitLabel}
          </Button>
        </Group>
      </Stack>
    </form>
  );
}
