import { getTableColumns } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { isText } from '../../core/db/column-types.ts';
import type { Choice, Label } from '../../core/label.ts';
import { inOwnWords, SOURCE } from '../../core/language/format.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { capitalised, mapText, t, toText } from '../../core/text.ts';
import { alternativesOf, type JsonSchema, propertiesOf, toJsonSchema } from '../../core/validation/json-schema.ts';
import type { Field } from '../../core/values/kind.ts';
import { describeKind } from '../../core/values/kinds.ts';
import { orders } from '../orders/table.ts';

const COMMON_LABELS: Record<string, Label> = {
  id: t('ID'),
  name: t('Name'),
  phone: t('Phone').with({ aliases: ['phone number', 'mobile'] }),
  email: t('Email').with({ aliases: ['email address'] }),
  iccid: t('ICCID'),
  device_id: t('Device ID').with({ aliases: ['device'] }),
  status: t('Status'),
  remark: t('Remark').with({ aliases: ['remarks', 'note', 'notes'] }),
  owner: t('Owner'),
  owner_id: t('Owner ID'),
  shop_id: t('Shop'),
  created_at: t('Created'),
  updated_at: t('Updated'),
  q: t('Search'),
  from: t('From'),
  to: t('To'),
};

export function labelOf(name: string, labels: Partial<Record<string, Label>>): Label {
  const words = capitalised(name.replace(/_|(?<=[a-z0-9])(?=[A-Z])/g, ' ').toLowerCase());
  return (
    labels[name] ??
    COMMON_LABELS[name] ??
    mapText(toText(words), (own, language) => (own === words && language !== SOURCE ? inOwnWords(own) : own))
  );
}

function choicesOf(schema: JsonSchema): Choice[] | undefined {
  const plain = schema.enum?.map((value) => toText(String(value)).with({ value: value as string }));
  return (schema['x-choices'] as Choice[] | undefined) ?? plain;
}

function storage(kind: Field['kind'], column: PgColumn | undefined): Pick<Field, 'kind' | 'storedAs'> {
  if (column?.getSQLType() === 'date' && kind === 'text') return { kind: 'date' };
  if (column?.getSQLType() === 'date' && kind === 'time') return { kind, storedAs: 'date' };
  return column && kind === 'text' && !isText(column) ? { kind, storedAs: 'other' } : { kind };
}

export function describeFields(
  shape: z.ZodRawShape,
  labels: Partial<Record<string, Label>> = {},
  table?: PgTable,
): Field[] {
  const json = toJsonSchema(z.object(shape), 'input');
  return propertiesOf(json).map(([name, property]) => {
    const { kind, format, main } = describeKind(property);
    return {
      name,
      label: labelOf(name, labels),
      ...storage(kind, table && getTableColumns(table)[name]),
      format,
      currency:
        (table === orders && kind === 'cents' && currentSettings().order_currency) ||
        (main['x-currency'] as string | undefined),
      currency_field: main['x-currency-field'] as string | undefined,
      required: json.required?.includes(name) ?? false,
      nullable: alternativesOf(property).some(({ type }) => [type].flat().includes('null')),
      choices: choicesOf(main),
      max_length: main.maxLength,
    };
  });
}
