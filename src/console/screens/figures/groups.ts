import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { api } from '../../api.ts';
import type { FormField, Values } from '../../components/fields.ts';
import { PERIOD, toQuery, toSearch, withRange } from '../../components/filter-values.ts';
import { describeAccount, loadAccountName, loadRowName, nameOfShop, OUT_OF_SIGHT } from '../../components/names.tsx';
import { locale, t } from '../../language.ts';
import { between, type Range } from '../../periods.ts';
import { ROOT, type Session, useSession } from '../../profile.ts';
import { BRANCH, OWNER, type Resource, SHOP } from '../../resources.ts';
import { fetchSummary, type Group, summable } from './sums.tsx';

/* A summary's groups with their names, and the lists that hold their rows. */

export interface Question {
  resource: Resource;
  /** The filters, as the list's inputs have them. */
  inputs: Values;
  by: string[];
  sum: string | undefined;
}

export interface NamedGroup {
  id: number;
  group: Group;
  /** In the order of `by`. */
  names: string[];
  /** The list of exactly its rows, if filters can say that. */
  path: string | undefined;
}

export interface Figures {
  by: FormField[];
  sum: FormField | undefined;
  groups: NamedGroup[];
}

const TIME_UNITS: FormField[] = [
  { name: 'month', label: t('Month') },
  { name: 'week', label: t('Week') },
  { name: 'day', label: t('Day') },
];

export const isTimeUnit = (name: string | undefined): boolean => TIME_UNITS.some((unit) => unit.name === name);

export function groupingsOf({ shown, summary }: Resource, { seesAllShops }: Session): FormField[] {
  const all = [...TIME_UNITS, { ...BRANCH, name: 'branch' }, ...shown, OWNER, ...(seesAllShops ? [SHOP] : [])];
  return all.filter(
    ({ name }, index) => summary?.by.includes(name) && all.findIndex((other) => other.name === name) === index,
  );
}

const monthName = new Intl.DateTimeFormat(locale, { year: 'numeric', month: 'short', timeZone: 'UTC' });
const dayName = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeZone: 'UTC' });

export function nameOfTime(unit: string, key: string): string {
  return (unit === 'month' ? monthName : dayName).format(new Date(key));
}

async function nameOf(
  session: Session,
  { name, kind, options, refersTo }: FormField,
  value: unknown,
  tops: number[],
): Promise<string> {
  if (value === null) return name === 'branch' ? t('Outside these branches') : t('None');
  if (isTimeUnit(name)) return nameOfTime(name, String(value));
  if (typeof value === 'boolean') return value ? t('Yes') : t('No');
  const id = Number(value);
  if (kind === 'account') {
    const found = await loadAccountName(id);
    const words =
      found?.username || found?.is_above ? describeAccount(found, session.can).words : t('Account {id}', { id });
    return name === 'branch' && tops.includes(id) ? t('{name} (own)', { name: words }) : words;
  }
  if (kind === 'shop') {
    const shop = session.hasShopNames
      ? await api.get('/shops/{id}', { params: { id } }).catch(() => undefined)
      : undefined;
    return nameOfShop(shop ?? { id, name: String(id) });
  }
  if (!refersTo) return options?.find((option) => option.value === value)?.label ?? String(value);
  const target = session.readable(refersTo);
  const found = target && (await loadRowName(target.path, id));
  return found ? target.nameOf(id, found.title) : `${id} (${OUT_OF_SIGHT})`;
}

/** The part of a day, week or month that lies within the range. */
function rangeWithin(unit: string, key: string, { from, to }: Range): Range {
  const [year = 0, month = 1, day = 1] = key.split('-').map(Number);
  const own = between(
    [year, month - 1, day],
    unit === 'month' ? [year, month, 1] : [year, month - 1, day + (unit === 'week' ? 7 : 1)],
  );
  return {
    from: from && Date.parse(from) > Date.parse(own.from) ? from : own.from,
    to: to && Date.parse(to) < Date.parse(own.to) ? to : own.to,
  };
}

function pathOf({ resource, inputs }: Question, keys: string[], group: Group, tops: number[]): string | undefined {
  const { summary, filters } = resource;
  let narrowed = inputs;
  for (const name of keys) {
    const value = group[name];
    if (value === null) return undefined;
    if (isTimeUnit(name) && summary?.has_period)
      narrowed = { ...narrowed, [PERIOD.name]: undefined, ...rangeWithin(name, String(value), withRange(narrowed)) };
    else if (name === 'branch' && tops.includes(Number(value))) narrowed = { ...narrowed, owner_id: value };
    else if (name === 'branch' && filters.includes(BRANCH)) {
      // A branch that is filtered by already lies within the child's.
      const isNarrower = inputs.branch_id !== undefined && !tops.includes(Number(inputs.branch_id));
      if (!isNarrower) narrowed = { ...narrowed, branch_id: value };
    } else if (summary?.filterable.includes(name)) narrowed = { ...narrowed, [name]: value };
    else return undefined;
  }
  return `/${resource.path}?${toSearch(narrowed)}`;
}

/** The accounts that stand for their own rows alone: oneself, and for root every root. */
async function topsOf({ home, seesAllShops, can }: Session): Promise<number[]> {
  if (!seesAllShops || !can('account:read')) return [home.id];
  const { items } = await api.get('/accounts', { query: { user_type: ROOT, cursor: '', page_size: 100 } });
  return items.map(({ id }) => id);
}

const everyGroup = (groups: Group[]): Group[] => groups;

/** `choose` picks the groups to name, where only a few are shown. */
export function useFigures(question: Question, choose = everyGroup): UseQueryResult<Figures> {
  const session = useSession();
  const { resource, inputs } = question;
  const query = { ...toQuery(resource.filters, inputs), by: question.by.join() || undefined, sum: question.sum };
  async function load(): Promise<Figures> {
    const [all, tops] = await Promise.all([
      fetchSummary(resource, query),
      question.by.includes('branch') ? topsOf(session) : [],
    ]);
    const offered = groupingsOf(resource, session);
    const by = question.by.flatMap((name) => offered.filter((field) => field.name === name));
    const sum = summable(resource).find(({ name }) => name === question.sum);
    const keys = [...question.by, sum?.currency_field ?? []].flat();
    const names = new Map<string, Promise<string>>();
    function named(field: FormField, value: unknown): Promise<string> {
      const key = `${field.name} ${value}`;
      if (!names.has(key)) names.set(key, nameOf(session, field, value, tops));
      return names.get(key) as Promise<string>;
    }
    const groups = choose(all).map(async (group, id) => ({
      id,
      group,
      names: await Promise.all(by.map((field) => named(field, group[field.name]))),
      path: pathOf(question, keys, group, tops),
    }));
    return { by, sum, groups: await Promise.all(groups) };
  }
  return useQuery({
    queryKey: ['figures', resource.path, query, inputs, choose !== everyGroup],
    queryFn: load,
  });
}
