import { getTableColumns } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { isText } from '../../core/db/column-types.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { capitalised } from '../../core/text.ts';
import type { Choice, Label } from '../../core/validation/choices.ts';
import { alternativesOf, type JsonSchema, propertiesOf, toJsonSchema } from '../../core/validation/json-schema.ts';
import type { Field } from '../../core/values/kind.ts';
import { describeKind } from '../../core/values/kinds.ts';
import { orders } from '../orders/table.ts';

const COMMON_LABELS: Record<string, Label> = {
  id: { en: 'ID', zh: 'ID' },
  name: { en: 'Name', zh: '名称', aliases: ['姓名'] },
  phone: { en: 'Phone', zh: '手机号', aliases: ['phone number', 'mobile', '手机', '手机号码', '电话', '联系电话'] },
  email: { en: 'Email', zh: '邮箱', aliases: ['email address', '电子邮箱', '电子邮件'] },
  iccid: { en: 'ICCID', zh: 'ICCID', aliases: ['卡号'] },
  device_id: { en: 'Device ID', zh: '设备号', aliases: ['device', '设备ID', '设备编号'] },
  status: { en: 'Status', zh: '状态' },
  remark: { en: 'Remark', zh: '备注', aliases: ['remarks', 'note', 'notes'] },
  owner: { en: 'Owner', zh: '归属账号', aliases: ['所有者', '归属', '归属人', '负责人'] },
  owner_id: { en: 'Owner ID', zh: '归属账号 ID' },
  shop_id: { en: 'Shop', zh: '店铺', aliases: ['店铺ID'] },
  created_at: { en: 'Created', zh: '创建时间' },
  updated_at: { en: 'Updated', zh: '更新时间' },
  q: { en: 'Search', zh: '搜索' },
  from: { en: 'From', zh: '开始日期' },
  to: { en: 'To', zh: '结束日期' },
};

export function labelOf(name: string, labels: Partial<Record<string, Label>>): Label {
  const words = capitalised(name.replace(/_|(?<=[a-z0-9])(?=[A-Z])/g, ' ').toLowerCase());
  return labels[name] ?? COMMON_LABELS[name] ?? { en: words, zh: words };
}

function choicesOf(schema: JsonSchema): Choice[] | undefined {
  const plain = schema.enum?.map((value) => ({ value: value as string, en: String(value), zh: String(value) }));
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
