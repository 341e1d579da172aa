import type { Schemas } from '../client/index.ts';
import { inSentence, withoutId } from '../core/text.ts';
import { CURRENCIES } from '../core/values/currency.ts';
import type { FormField, Values } from './components/fields.ts';
import { formatCount } from './format.ts';
import { inLanguage, language, t } from './language.ts';

type Described = Schemas['Resource'];

/** A declared resource in the reader's language, as far as their roles go. */
export interface Resource {
  name: string;
  path: string;
  tableName: string;
  /** "SIM cards" */
  title: string;
  /** One row, as it is called within a sentence: "order", "SIM card". */
  noun: string;
  /** "3 orders" */
  counted(count: number, isExact?: boolean): string;
  /** What a row is called, given the value of its title field. */
  nameOf(id: number, title: unknown): string;
  titleField: string | null;
  writable: FormField[];
  shown: FormField[];
  files: Described['files'];
  filters: FormField[];
  /** The resources whose rows the person may send along with the ones that they refer to. */
  followers: Pick<Resource, 'path' | 'title'>[];
  sort: string[];
  partOf: Described['part_of'];
  /** Those that the person has the permission for. */
  commands: { name: string; title: string; fields: FormField[] }[];
  summary: Described['summary'];
  /** Null for one that is not in the menu. */
  menu: { group: string | undefined; icon: NonNullable<Described['menu']>['icon'] } | null;
  tile: { title: string; sum: string | undefined; filters: Values } | null;
  /** Accounts below a row's owner may read it too. */
  isShared: boolean;
  mayErase: boolean;
  mayExportRow: boolean;
  may(action: Described['actions'][number]): boolean;
}

export interface Row extends Values {
  id: number;
  owner_id: number | null;
  creator: number | null;
  updater: number | null;
  created_at: string;
  updated_at: string;
  from_above?: boolean;
  available_commands?: string[];
  has_more?: string[];
  expanded?: Record<string, Schemas['Titled'] | null>;
}

export const OWNER: FormField = { name: 'owner_id', label: t('Owner'), kind: 'account' };

export const SHOP: FormField = { name: 'shop_id', label: t('Shop'), kind: 'shop' };

export const BRANCH: FormField = { name: 'branch_id', label: t('Branch'), kind: 'account' };

/** Longer than any email address. */
const LONG_TEXT = 254;

function referenceLabel({ label }: Schemas['Field'], target: Described | undefined): string {
  const isTargetsName = withoutId(label.en).toLowerCase() === target?.singular.en.toLowerCase();
  return isTargetsName && inLanguage(label) === label.en ? inLanguage(target.singular) : withoutId(inLanguage(label));
}

export function toFormField(field: Schemas['Field'], all: Described[]): FormField {
  const { name, label, kind, required, nullable, choices, refers_to, format, max_length = 0 } = field;
  if (name === OWNER.name) return OWNER;
  if (name === SHOP.name) return SHOP;
  const common = { name, required, nullable };
  if (refers_to === 'accounts')
    return { ...common, label: referenceLabel(field, undefined), kind: 'account', offersStaff: true };
  if (format === 'currency')
    return {
      ...common,
      label: inLanguage(label),
      kind: 'choice',
      options: CURRENCIES.map((code) => ({ value: code, label: code })),
    };
  if (refers_to) {
    const target = all.find(({ path }) => path === refers_to);
    return { ...common, label: referenceLabel(field, target), kind: 'reference', refersTo: refers_to };
  }
  return {
    ...common,
    label: inLanguage(label),
    currency: field.currency,
    currency_field: field.currency_field,
    isPhone: format === 'phone',
    kind: kind === 'text' && max_length > LONG_TEXT ? 'lines' : kind,
    options: choices?.map((choice) => ({ value: choice.value, label: inLanguage(choice), meaning: choice.en })),
  };
}

function toFilter(field: FormField): FormField {
  // A filter is the same for rows of every currency.
  if (field.kind === 'money' && !field.currency) return { ...field, kind: 'integer', hint: t('In the smallest unit') };
  if (field.kind !== 'boolean') return { ...field, kind: field.kind === 'time' ? 'day' : field.kind };
  const options = [
    { value: 'true', label: t('Yes') },
    { value: 'false', label: t('No') },
  ];
  return { ...field, kind: 'choice', options };
}

/** Those that it has without declaring them are offered only while in use, except the period and the branch. */
function filtersOf({ filters, other_filters, summary, fields, read_only }: Described, all: Described[]): FormField[] {
  const shown = [...fields, ...read_only];
  const isOfDates =
    summary?.has_period && shown.some(({ name, kind }) => name === summary.time_field && kind === 'date');
  const hasCustomerSearch = filters.some(({ name }) => name === 'q_customer');
  const own = filters.filter(({ name }) => name !== 'q_customer').map((field) => toFilter(toFormField(field, all)));
  const others = other_filters.map((field): FormField => {
    if (field.name === BRANCH.name) return BRANCH;
    if (field.kind === 'time') return toFilter(toFormField(field, all));
    const about =
      shown.find(({ name }) => name === field.name) ?? shown.find(({ name }) => `${name}_not` === field.name) ?? field;
    const made = toFilter(toFormField(about, all));
    const label = about.name === field.name ? made.label : t('{label}, except', { label: made.label });
    return { ...made, name: field.name, label, isShownOnlyInUse: true };
  });
  return [...own, ...others].map((field) => {
    if (field.name === 'q' && hasCustomerSearch) return { ...field, sentAs: 'q_customer' };
    return isOfDates && ['from', 'to'].includes(field.name) ? { ...field, isSentAsDate: true } : field;
  });
}

export function toResource(
  described: Described,
  all: Described[],
  can: (code: string) => boolean,
  seesAllShops: boolean,
): Resource {
  const { name, path, title, singular, actions, menu, tile } = described;
  const converted = (fields: Schemas['Field'][]): FormField[] => fields.map((field) => toFormField(field, all));
  const shown = converted([...described.fields, ...described.read_only]);
  const noun = inSentence(inLanguage(singular), language);
  // A title such as "Ledger" is not the plural of what it holds.
  const plural = title.en.endsWith('s') ? inSentence(inLanguage(title), language) : t('rows');
  return {
    name,
    path,
    noun,
    shown,
    tableName: described.table_name,
    title: inLanguage(title),
    titleField: described.title_field,
    writable: shown.slice(0, described.fields.length),
    // Anyone else's rows are all in one shop.
    filters: filtersOf(described, all).filter((field) => seesAllShops || field.name !== SHOP.name),
    summary: described.summary,
    menu:
      menu && !described.part_of ? { group: menu.group ? inLanguage(menu.group) : undefined, icon: menu.icon } : null,
    tile: tile && { title: inLanguage(tile.title), sum: tile.sum ?? undefined, filters: tile.filters as Values },
    isShared: described.shared !== null,
    mayErase: described.may_erase,
    mayExportRow: described.may_export_row,
    followers: all
      .filter((other) => other.actions.includes('transfer') && can(`${other.name}:transfer`))
      .filter((other) => [...other.fields, ...other.read_only].some(({ refers_to }) => refers_to === path))
      .map((other) => ({ path: other.path, title: inLanguage(other.title) })),
    files: described.files,
    sort: described.sort,
    may: (action) => actions.includes(action) && can((described.permissions as Record<string, string>)[action] ?? ''),
    partOf: described.part_of,
    commands: described.commands.map((command) => ({
      ...command,
      title: inLanguage(command.title),
      fields: converted(command.fields),
    })),
    nameOf: (id, given) => (given && given !== `#${id}` ? String(given) : `${inLanguage(singular)} ${id}`),
    counted(count, isExact = true) {
      const number = formatCount(count) + (isExact ? '' : '+');
      return t('{count, plural, one {{number} {noun}} other {{number} {plural}}}', { count, number, noun, plural });
    },
  };
}

export function nameOfRow({ nameOf, titleField }: Resource, row: Row): string {
  return nameOf(row.id, titleField && row[titleField]);
}

/** The `expand` that brings the names of a row's references along. */
export function expansionOf({ shown }: Resource): string | undefined {
  return shown.flatMap(({ name, refersTo }) => (refersTo ? [name] : [])).join() || undefined;
}

export type Part = Resource & { partOf: NonNullable<Resource['partOf']> };

export function partsOf(resources: Resource[], wholePath: string): Part[] {
  return resources.filter((each): each is Part => each.partOf?.resource === wholePath && each.may('read'));
}

/** The reference of a part that does nothing but link its whole to another row, and so is shown as a tag. */
export function linkOf({ shown, partOf }: Part): FormField | undefined {
  const [only, other] = shown.filter(({ name }) => name !== partOf.field);
  return !other && (only?.kind === 'reference' || only?.kind === 'account') ? only : undefined;
}
