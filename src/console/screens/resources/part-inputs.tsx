import { Button, CloseButton, Group, Input, Pill, Stack } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import { type ReactNode, useRef, useState } from 'react';
import { FieldInput } from '../../components/field-input.tsx';
import { show } from '../../components/field-value.tsx';
import type { FormField, InputProps, Values } from '../../components/fields.ts';
import { canPick } from '../../components/pickers.tsx';
import { NOTHING, spaced } from '../../format.ts';
import { t } from '../../language.ts';
import type { Session } from '../../profile.ts';
import { linkOf, type Part, partsOf, type Resource } from '../../resources.ts';

/* A whole's parts as fields of its own form: rows of inputs, or tags. */

const itemsIn = (value: unknown): Values[] => (value ?? []) as Values[];

/** Only what may be sent. A stored row's empty field is null, which empties it. */
function sendable(item: Values, fields: FormField[]): Values {
  const entries = fields.map(({ name, nullable }) => [name, item[name] ?? (item.id && nullable ? null : undefined)]);
  return { id: item.id, ...Object.fromEntries(entries) };
}

function RowsInput({ part, fields, ...props }: InputProps & { part: Part; fields: FormField[] }): ReactNode {
  const { field, value, row, error, errorAt, onChange } = props;
  const items = itemsIn(value);
  // Inputs keep what was typed, so each must stay with its row when an earlier one is removed.
  const [keys, setKeys] = useState(() => items.map(() => crypto.randomUUID()));
  const [added, setAdded] = useState<string>();
  // Several inputs may change at once, as amounts do with their currency.
  const latest = useRef(items);
  latest.current = items;
  const change = (next: Values[]): void => {
    latest.current = next;
    onChange(next.map((item) => sendable(item, fields)));
  };
  const isExplained = items.some((_, index) => fields.some(({ name }) => errorAt?.(`${index}.${name}`)));
  return (
    <Input.Wrapper
      label={field.label}
      error={!isExplained && error}
      labelElement="div"
      role="group"
      aria-label={field.label}
    >
      <Stack gap="xs" my={4}>
        {items.map((item, index) => (
          <fieldset key={keys[index]} className="part" aria-label={`${part.noun} ${index + 1}`}>
            <div className="part-fields">
              {fields.map((each, place) => (
                <div
                  key={each.name}
                  ref={(node) => void (place === 0 && keys[index] === added && focusOnce(node, setAdded))}
                >
                  <FieldInput
                    field={each}
                    row={{ ...row, ...item }}
                    value={item[each.name] ?? undefined}
                    error={errorAt?.(`${index}.${each.name}`)}
                    onChange={(typed) =>
                      change(latest.current.with(index, { ...latest.current[index], [each.name]: typed }))
                    }
                  />
                </div>
              ))}
            </div>
            <CloseButton
              aria-label={t('Remove {noun} {number}', { noun: part.noun, number: index + 1 })}
              onClick={() => {
                setKeys(keys.toSpliced(index, 1));
                change(items.toSpliced(index, 1));
              }}
            />
          </fieldset>
        ))}
        <Button
          variant="light"
          size="xs"
          w="fit-content"
          leftSection={<IconPlus size={14} />}
          onClick={() => {
            const key = crypto.randomUUID();
            setKeys([...keys, key]);
            setAdded(key);
            change([...items, untickedIn(fields)]);
          }}
        >
          {addLabel(part)}
        </Button>
      </Stack>
    </Input.Wrapper>
  );
}

function focusOnce(node: HTMLElement | null, forget: (none: undefined) => void): void {
  node?.querySelector<HTMLElement>('input, select, textarea')?.focus();
  if (node) forget(undefined);
}

/** A box that must have a value and is left alone means no. */
export function untickedIn(fields: FormField[]): Values {
  return Object.fromEntries(
    fields.filter(({ kind, required }) => kind === 'boolean' && required).map(({ name }) => [name, false]),
  );
}

export function addLabel({ noun }: Resource): string {
  return spaced(t('Add {noun}', { noun }));
}

function Tags({
  link,
  items,
  onRemove,
}: {
  link: FormField;
  items: Values[];
  onRemove?(item: Values): void;
}): ReactNode {
  return (
    <Group gap={6}>
      {items.map((item) => (
        <Pill
          key={String(item[link.name])}
          size="md"
          withRemoveButton={Boolean(onRemove)}
          removeButtonProps={{ 'aria-label': t('Remove'), 'aria-hidden': false, tabIndex: 0 }}
          onRemove={() => onRemove?.(item)}
        >
          {show(link, item[link.name])}
        </Pill>
      ))}
    </Group>
  );
}

function TagsInput({ link, field, value, error, onChange }: InputProps & { link: FormField }): ReactNode {
  const items = itemsIn(value);
  const [typed, setTyped] = useState<unknown>();
  const change = (next: Values[]): void => onChange(next.map((item) => sendable(item, [link])));
  return (
    <Stack gap={6} role="group" aria-label={field.label}>
      <FieldInput
        field={{ ...link, label: field.label, required: false }}
        value={typed}
        error={error}
        onChange={(chosen) => {
          setTyped(typeof chosen === 'number' ? undefined : chosen);
          if (typeof chosen === 'number' && !items.some((item) => item[link.name] === chosen))
            change([...items, { [link.name]: chosen }]);
        }}
      />
      <Tags link={link} items={items} onRemove={(gone) => change(items.filter((item) => item !== gone))} />
    </Stack>
  );
}

export function partField(part: Part, session: Session): FormField {
  const link = linkOf(part);
  const fields = part.writable.filter(
    (field) => field.name !== part.partOf.field && (field.required || canPick(field, session)),
  );
  return {
    name: part.partOf.as,
    label: part.title,
    Input: (props) =>
      link ? <TagsInput {...props} link={link} /> : <RowsInput {...props} part={part} fields={fields} />,
    show(value) {
      if (itemsIn(value).length === 0) return NOTHING;
      return link ? <Tags link={link} items={itemsIn(value)} /> : part.counted(itemsIn(value).length);
    },
  };
}

/** The parts that a form may replace. One that is only ever added, as a comment is, is added on its whole's page. */
export function partFields({ path }: Resource, session: Session, cut: string[] = []): FormField[] {
  return partsOf(session.resources, path)
    .filter((part) => part.may('create') && part.may('delete') && (linkOf(part) || part.may('update')))
    .filter((part) => !cut.includes(part.partOf.as) && canPick(linkOf(part) ?? { name: '', label: '' }, session))
    .map((part) => partField(part, session));
}
