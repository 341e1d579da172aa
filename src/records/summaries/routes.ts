import * as z from 'zod';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import type { Fields } from '../../core/db/columns.ts';
import { sourceOf, t } from '../../core/text.ts';
import { timeZone } from '../../core/validation/fields.ts';
import { sayingLazily } from '../../core/validation/saying.ts';
import { TIME_UNITS } from '../resources/dimensions.ts';
import { binParameter, handleFor } from '../resources/reading.ts';
import type { Resource } from '../resources/resource.ts';
import { MAX_COUNTED_ROWS, MAX_GROUPS } from './question.ts';
import { summarise } from './summarise.ts';

const summary = z
  .object({
    rows: z.array(
      z
        .object({ count: z.int(), sum: z.number().optional() })
        .catchall(z.union([z.string(), z.number(), z.boolean(), z.null()]))
        .meta({ description: 'With a key for each of by, and for the currency if the rows have their own' }),
    ),
  })
  .meta({ id: 'Summary' });

const namesIn = (list: unknown): string[] =>
  typeof list === 'string' ? list.split(',').map((name) => name.trim()) : [];

function queryOf(resource: Resource): z.ZodType<Fields> {
  const { groups, sums } = resource.dimensions;
  const names = [...TIME_UNITS, 'branch', ...groups];
  const isGrouping = (given: string[]): boolean =>
    given.length <= 2 && given[0] !== given[1] && given.every((name) => names.includes(name));
  return z.object({
    time_zone: timeZone.optional().meta({ description: 'An IANA name, for days, weeks and months; UTC unless given' }),
    ...binParameter(resource),
    ...resource.listing.filterShape,
    by: z
      .string()
      .max(200)
      .refine(
        (list) => isGrouping(namesIn(list)),
        sayingLazily(t('must be one or two of {names}', { names: names.join(', ') })),
      )
      .optional()
      .meta({ description: `One or two of ${names.join(', ')}, separated by a comma` }),
    sum: z
      .string()
      .refine(
        (name) => sums.includes(name),
        sayingLazily(
          sums.length > 0
            ? t('must be one of {list}', { list: sums.join(', ') })
            : t('is not possible, since these rows have no numbers'),
        ),
      )
      .optional()
      .meta({ description: `The field to add up: ${sums.join(', ') || 'none can be'}` }),
  });
}

export function summaryFeature(resource: Resource): Feature {
  const { path, permissions, listing, currencyFields } = resource;
  return {
    title: sourceOf(resource.title),
    routes: [
      defineRoute({
        method: 'GET',
        path: `/${path}/summary`,
        summary: `Count and add up the ${path} that match the list's filters, in groups`,
        description: `At most ${MAX_GROUPS} groups and, where no tally answers, ${MAX_COUNTED_ROWS} rows; beyond that, 1008.`,
        access: permissions.read,
        query: queryOf(resource),
        response: summary,
        async handler({ db, query: { by, sum, ...query } }) {
          const isFilter = (name: string): boolean => name in listing.filterShape;
          const question = {
            resource,
            by: [...new Set([...namesIn(by), currencyFields[sum as string] ?? []].flat())],
            sum: sum as string | undefined,
            zone: (!isFilter('time_zone') && (query.time_zone as string | undefined)) || 'UTC',
            filters: Object.fromEntries(
              Object.entries(query).filter(([name, value]) => isFilter(name) && value !== undefined),
            ),
          };
          return { rows: await summarise(handleFor(db, resource, query), question) } as z.input<typeof summary>;
        },
      }),
    ],
  };
}
