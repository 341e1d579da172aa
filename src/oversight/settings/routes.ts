import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, type Route, routeName } from '../../api/routing/route.ts';
import { assertMatch, setTag, tagOf } from '../../api/routing/versions.ts';
import { fieldError } from '../../core/errors.ts';
import type { AppContext } from '../../core/http/context.ts';
import { type Settings, settingsSchema } from '../../core/settings/schema.ts';
import { t } from '../../core/text.ts';
import { updateBody } from '../../core/validation/read-only.ts';
import { readSettings } from './refresh.ts';
import { updateSettings } from './update.ts';

function assertLimitable(setting: string, limits: { route: string; window_seconds?: number }[], routes: Route[]): void {
  for (const [index, { route: name, window_seconds }] of limits.entries()) {
    const field = `${setting}.${index}.route`;
    const route = routes.find((candidate) => routeName(candidate) === name);
    if (!route) {
      throw fieldError(
        'invalidRequest',
        field,
        t('must name a route as /docs does, such as {example}', { example: 'GET /api/v1/orders/{id}' }),
      );
    }
    if (route.limits) throw fieldError('invalidRequest', field, t('cannot be limited'));
    if (limits.findIndex((other) => other.route === name && other.window_seconds === window_seconds) < index) {
      throw fieldError('invalidRequest', field, t('is named twice'));
    }
  }
}

async function tagged(http: AppContext, settings: Settings): Promise<Settings> {
  setTag(http, await tagOf(settings));
  return settings;
}

export function settingsFeature(allRoutes: () => Route[]): Feature {
  return {
    title: 'Settings',
    routes: [
      defineRoute({
        method: 'GET',
        path: '/settings',
        summary: 'Read the limits and the logging settings',
        access: 'root',
        limits: 'lifeline',
        response: settingsSchema,
        handler: async ({ services, http }) => tagged(http, await readSettings(services)),
      }),
      defineRoute({
        method: 'PUT',
        path: '/settings',
        summary: 'Change settings everywhere, within five seconds',
        access: 'root',
        limits: 'lifeline',
        body: updateBody(settingsSchema, settingsSchema.shape),
        response: settingsSchema,
        isConditional: true,
        async handler({ db, http, body }) {
          for (const setting of ['route_limits', 'route_windows'] as const)
            assertLimitable(setting, body[setting] ?? [], allRoutes());
          const check = async (current: Settings): Promise<void> => assertMatch(http, [await tagOf(current)]);
          return tagged(http, await updateSettings(db, body, check));
        },
      }),
    ],
  };
}
