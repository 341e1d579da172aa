import { drizzleAdapter } from 'better-auth/adapters/drizzle';
import { betterAuth } from 'better-auth/minimal';
import { bearer, organization } from 'better-auth/plugins';
import { createAccessControl } from 'better-auth/plugins/access';
import { Hono } from 'hono';
import { contextStorage, getContext } from 'hono/context-storage';
import { schema } from './peer-schema.ts';
import { isWithinLimit, newestOrders, openDatabase } from './shared.ts';

const ac = createAccessControl({ order: ['read'] });
const roles = { owner: ac.newRole({ order: ['read'] }) };

/** No cookie cache, so that a revocation holds at once. */
function createAuth(c, database) {
  return betterAuth({
    database: drizzleAdapter(database, { provider: 'pg', schema }),
    secret: c.env.ENCRYPTION_KEY,
    baseURL: new URL(c.req.url).origin,
    emailAndPassword: { enabled: true },
    session: { cookieCache: { enabled: false } },
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
    plugins: [organization({ ac, roles }), bearer()],
  });
}

const ofThisRequest = new Proxy({}, { get: (_, name) => getContext().var.database[name] });
let shared;

/** As it comes, one is made for each request, as its connection is. Otherwise one serves all, and finds the request's connection. */
function authFor(c) {
  if (c.req.query('stock')) return createAuth(c, c.var.database);
  shared ??= createAuth(c, ofThisRequest);
  return shared;
}

export default new Hono()
  .use(contextStorage(), openDatabase)
  .post('/api/v1/enrol', async (c) => {
    const { api } = authFor(c);
    const name = crypto.randomUUID();
    const { token } = await api.signUpEmail({ body: { name, email: `${name}@example.com`, password: name } });
    await api.createOrganization({ headers: { Authorization: `Bearer ${token}` }, body: { name, slug: name } });
    return c.json({ code: 0, data: token });
  })
  .get('/api/v1/orders', async (c) => {
    const [{ success }, isAllowed] = await Promise.all([
      authFor(c).api.hasPermission({ headers: c.req.raw.headers, body: { permissions: { order: ['read'] } } }),
      isWithinLimit(c.env, 'peer'),
    ]);
    return success && isAllowed ? newestOrders(c) : c.body(null, 403);
  });
