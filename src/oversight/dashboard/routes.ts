import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { calendarOf } from '../../core/tallies/calendars.ts';
import { t } from '../../core/text.ts';
import { timeZone, utcOffset } from '../../core/validation/fields.ts';
import { type Business, figures, gatherFigures } from './figures.ts';

const may = definePermissions('dashboard', { url: '/dashboard' }, { read: t('Dashboard') });

export const dashboardFeature = (business: Business): Feature => ({
  title: 'Dashboard',
  permissions: [may],
  routes: [
    defineRoute({
      method: 'GET',
      path: '/admin/dashboard',
      summary: 'Read the figures of your scope',
      access: may.read,
      query: z.object({
        days: z
          .int()
          .min(1)
          .max(366)
          .default(30)
          .meta({ description: 'How far by_day reaches back; totals cover all time' }),
        branches: z.boolean().optional().meta({ description: 'Adds the ranking of your children' }),
        utc_offset: utcOffset
          .default(0)
          .meta({ description: 'Minutes east of UTC at which days begin; 480 for China' }),
        time_zone: timeZone.optional().meta({ description: 'An IANA name, in place of utc_offset' }),
      }),
      response: figures,
      handler: ({ db, query }) =>
        gatherFigures(
          db,
          business,
          calendarOf(query.days, query.time_zone ?? query.utc_offset),
          query.branches === true,
        ),
    }),
  ],
});
