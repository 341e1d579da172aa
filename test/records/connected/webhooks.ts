import { createServer } from 'node:http';
import { Webhook } from 'standardwebhooks';
import { expect, test, vi } from 'vitest';
import { objectionTo } from '../../../src/records/webhooks/address.ts';
import { importFile } from '../../support/tasks.ts';

export async function webhookTests(world) {
  const { root, sql, createChild, createStaff, createKey, runCron } = world;

  const receivers = new Map();
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await Array.fromAsync(request)).toString();
    const receiver = receivers.get(request.url);
    receiver.requests.push({ headers: request.headers, body });
    response.writeHead(await receiver.answer(), { Location: '/elsewhere', ...receiver.headers }).end('x'.repeat(5000));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  world.stops.push(() => server.close().closeAllConnections());
  receivers.set('/elsewhere', { requests: [], answer: () => 200 });

  const until = (condition) => vi.waitUntil(condition, { timeout: 25_000, interval: 40 });
  const all = (name) => ['created', 'updated', 'deleted', 'restored', 'transferred'].map((what) => `${name}.${what}`);

  async function listen(owner, events, answer = () => 200) {
    const [path, receiver] = [`/${receivers.size}`, { requests: [], answer }];
    receivers.set(path, receiver);
    const hook = await owner.ok.post('/webhooks', { url: `http://127.0.0.1:${server.address().port}${path}`, events });
    const pending = () => sql`select from tb_webhook_delivery where webhook_id = ${hook.id} and status = 'pending'`;
    return Object.assign(receiver, hook, {
      path: `/webhooks/${hook.id}`,
      /** What has come since the last call, verified, once nothing waits. */
      async heard() {
        await until(async () => (await pending()).length === 0);
        return receiver.requests.splice(0).map(({ body, headers }) => new Webhook(hook.secret).verify(body, headers));
      },
      types: async () => (await receiver.heard()).map(({ type }) => type),
    });
  }

  /** Stores the events of `change`, and has them judged only after `meanwhile`. */
  async function heldBack(hook, change, meanwhile) {
    await sql`update tb_webhook set resting_until = now() + interval '1 hour' where id = ${hook.id}`;
    await meanwhile(await change());
    await sql`update tb_webhook set resting_until = null where id = ${hook.id}`;
    await runCron();
    return hook.heard();
  }

  test("the audit log does not show staff the address of their company's webhook", async () => {
    const company = await createChild();
    const { id, url } = await listen(company, ['user.deleted']);
    await company.ok.put(`/webhooks/${id}`, { url: `${url}?token=1` });
    await company.ok.delete(`/webhooks/${id}`);
    const { items } = await (await createStaff(company)).ok.get('/audit-logs?table_name=tb_webhook');
    expect(items.map(({ action }) => action)).toEqual(['delete', 'update', 'create']);
    expect(JSON.stringify(items)).not.toContain(url);
  });

  test('each change of a row is sent signed, as the API shows it, and by id alone once it is out of sight', async () => {
    const [agent, other] = [await createChild(), await createChild()];
    const [hook, gainer] = [await listen(agent, all('order')), await listen(other, all('order'))];
    const order = await agent.ok.post('/orders', { amount: 5 });
    const { id } = order;
    expect(await hook.heard()).toEqual([{ type: 'order.created', timestamp: expect.any(String), data: order }]);
    await agent.ok.put(`/orders/${id}`, { amount: 6 });
    expect(await hook.heard()).toMatchObject([{ type: 'order.updated', data: { amount: 6 } }]);
    await agent.ok.delete(`/orders/${id}`);
    expect(await hook.types()).toEqual(['order.deleted']);
    await agent.ok.post(`/orders/${id}/restore`);
    expect(await hook.types()).toEqual(['order.restored']);
    expect(await gainer.types()).toEqual([]);
    await root.ok.post(`/orders/${id}/transfer`, { new_owner_id: other.id });
    expect((await hook.heard()).map(({ type, data }) => [type, data])).toEqual([['order.transferred', { id }]]);
    expect(await gainer.heard()).toMatchObject([{ type: 'order.transferred', data: { amount: 6 } }]);
  });

  test('code that sets deleted_at causes a deletion, and a resource without a route to read it has no events', async () => {
    const agent = await createChild();
    const hook = await listen(agent, all('memo'));
    await agent.ok.post(`/discard/${(await agent.ok.post('/memos', {})).id}`);
    expect(await hook.types()).toEqual(['memo.created', 'memo.deleted']);
    expect((await root.post('/webhooks', { url: hook.url, events: ['unlisted.created'] })).code).toBe(1000);
  });

  test('a row that cannot be shown is a failed attempt, and holds up no later event', async () => {
    const agent = await createChild();
    const hook = await listen(agent, ['memo.created']);
    await agent.ok.put(hook.path, { paused: true });
    const [broken, sound] = [await agent.ok.post('/memos', {}), await agent.ok.post('/memos', {})];
    await sql`update memo set scan = '{}' where id = ${broken.id}`;
    await agent.ok.put(hook.path, { paused: false });
    expect(JSON.parse((await until(() => hook.requests[0])).body).data.id).toBe(sound.id);
    const [waiting] = (await agent.ok.get(`${hook.path}/deliveries?status=pending`)).items;
    expect(waiting.record_id).toEqual(broken.id);
    expect(waiting.attempts[0].answer).toBe('internal error');
    await agent.ok.delete(hook.path);
    await sql`update memo set scan = null where id = ${broken.id}`;
  });

  test('a webhook hears of just the rows that its owner can list, across shops, staff and sharing', async () => {
    const top = await createChild(root, { user_type: 2, shop_id: 7 });
    const [middle, abroad] = [await createChild(top), await createChild(top, { shop_id: 8 })];
    const owners = [root, top, middle, abroad, await createChild(middle), await createChild()];
    const listeners = [...owners, await createStaff(middle), await createStaff()];
    const hooks = await Promise.all(
      listeners.map((each) => listen(each, ['order.created', 'plan.created', 'memo.created'])),
    );
    const made = [];
    for (const owner of owners) {
      for (const name of ['order', 'plan', 'memo'])
        made.push([name, (await owner.ok.post(`/${name}s`, name === 'order' ? { amount: 1 } : {})).id]);
    }
    for (const [index, listener] of listeners.entries()) {
      const seen = Object.fromEntries(
        await Promise.all(['order', 'plan', 'memo'].map(async (name) => [name, await listener.ids(`/${name}s`)])),
      );
      const heard = (await hooks[index].heard()).map(({ type, data }) => [type.split('.')[0], data.id]);
      expect(heard).toEqual(made.filter(([name, id]) => seen[name].includes(id)));
      await listener.ok.delete(hooks[index].path);
    }
  });

  test('accounts have events, and a move tells the old branch and the new', async () => {
    const [from, to] = [await createChild(), await createChild()];
    const [loser, gainer] = [await listen(from, all('account')), await listen(to, all('account'))];
    const { id, username } = await createChild(from);
    const [created] = await loser.heard();
    expect(created.type).toBe('account.created');
    expect(created.data.username).toEqual(username);
    expect(created.data.password).toEqual(undefined);
    await root.ok.post(`/accounts/${id}/move`, { parent_id: to.id });
    expect((await loser.heard()).map(({ data }) => data)).toEqual([{ id }]);
    expect(await gainer.heard()).toMatchObject([{ type: 'account.transferred', data: { username } }]);
  });

  test('rights count as they are when the delivery is sent', async () => {
    const agent = await createChild(root, { can: ['webhook:manage', 'plan:read', 'plan:cost'] });
    const hook = await listen(agent, ['plan.created']);
    const create = () => root.ok.post('/plans', { cost: 3, owner_id: agent.id });
    const revoke = (code) => async () =>
      root.ok.delete(`/roles/${agent.role.id}/permissions/${await world.permissionIds([code])}`);
    expect(await heldBack(hook, create, () => {})).toMatchObject([{ data: { cost: 3 } }]);
    const [{ data }] = await heldBack(hook, create, revoke('plan:cost'));
    expect([data.owner_id, data.cost]).toEqual([agent.id, undefined]);
    expect(await heldBack(hook, create, revoke('plan:read'))).toEqual([]);
    expect((await agent.ok.get(`${hook.path}/deliveries`)).items).toHaveLength(2);
    expect((await agent.post('/webhooks', { url: hook.url, events: ['order.created'] })).code).toBe(1005);
  });

  test.each([
    ['disabled', (agent) => root.ok.put(`/accounts/${agent.id}`, { status: 0 })],
    ['suspended', (agent) => root.ok.post(`/accounts/${agent.id}/suspend`, {})],
    ['without its key', (agent, key) => agent.ok.delete(`/api-keys/${key.id}`)],
  ])('nothing is sent for an owner who is %s', async (_, stop) => {
    const agent = await createChild();
    const key = await createKey(agent, ['webhook:manage', 'order:read']);
    const hook = await listen(key, ['order.created']);
    expect(
      await heldBack(
        hook,
        () => agent.ok.post('/orders', { amount: 1 }),
        () => stop(agent, key),
      ),
    ).toEqual([]);
  });

  test('a rollback and a dry run leave no event, and an import is a few jobs however long', async () => {
    const agent = await createChild();
    const hook = await listen(agent, ['order.created', 'plan.created']);
    expect((await agent.post('/plans', { cost: 13 })).code).toBe(1031);
    const sheet = `amount\n${'1\n'.repeat(40)}`;
    await importFile(agent, 'orders', sheet, { dry_run: true });
    expect(await hook.heard()).toEqual([]);
    await importFile(agent, 'orders', sheet);
    expect(new Set((await hook.heard()).map(({ data }) => data.id)).size).toBe(40);
    expect((await sql`select from tb_job where payload ->> 'id' = ${String(hook.id)}`).length).toBeLessThan(15);
  });

  test('a failure is retried under its id, follows no redirect, is listed, and holds up nobody else', async () => {
    const agent = await createChild();
    const { promise: released, resolve: release } = Promise.withResolvers();
    const answers = [released];
    const slow = await listen(agent, ['order.created'], () => answers.pop() ?? 204);
    const quick = await listen(agent, ['order.created']);
    await agent.ok.post('/orders', { amount: 1 });
    expect(await quick.heard()).toHaveLength(1);
    release(307);
    await until(() => slow.requests.length === 2);
    const ids = slow.requests.map(({ headers }) => headers['webhook-id']);
    await slow.heard();
    const [delivery] = (await agent.ok.get(`${slow.path}/deliveries`)).items;
    expect(ids).toEqual([delivery.uid, delivery.uid]);
    expect(delivery).toMatchObject({
      status: 'delivered',
      attempts: [{ http_status: 307, answer: 'x'.repeat(1024) }, { http_status: 204 }],
    });
    expect(receivers.get('/elsewhere').requests).toEqual([]);

    const { secret } = await agent.ok.post(`${slow.path}/rotate-secret`);
    await agent.ok.post(`${slow.path}/deliveries/${delivery.id}/resend`);
    const { body, headers } = await until(() => slow.requests[0]);
    for (const each of [secret, slow.secret])
      expect(new Webhook(each).verify(body, headers).type).toBe('order.created');
    const kept = JSON.stringify([await sql`table tb_webhook`, await sql`table tb_audit_log`, world.lines]);
    for (const each of [secret, slow.secret]) expect(kept).not.toContain(each.slice(6));
  });

  test('a receiver that has failed for a day is paused with a notice, and gets what it missed on resuming', async () => {
    const agent = await createChild();
    const hook = await listen(agent, ['order.created'], () => 500);
    await sql`update tb_account set email = 'owner@example.com', email_verified_at = now() where id = ${agent.id}`;
    await sql`update tb_webhook set failing_since = now() - interval '25 hours' where id = ${hook.id}`;
    await agent.ok.post('/orders', { amount: 1 });
    await until(async () => (await agent.ok.get(hook.path)).pause_reason);
    await until(() => world.lines.some((line) => line.includes('Mailed owner@example.com: A webhook was paused')));
    expect((await agent.ok.get('/audit-logs?action=pause')).items).toMatchObject([{ record_id: hook.id }]);
    await agent.ok.post('/orders', { amount: 2 });
    expect(hook.requests.splice(0)).toHaveLength(1);
    hook.answer = () => 200;
    await sql`update tb_webhook_delivery set due_at = now() where webhook_id = ${hook.id}`;
    await agent.ok.put(hook.path, { paused: false });
    expect(await hook.heard()).toHaveLength(2);
  });

  test('only its maker steers a webhook, those above may delete it, and an account has ten', async () => {
    const boss = await createChild();
    const agent = await createChild(boss);
    const { path, url, events } = await listen(agent, ['memo.deleted']);
    const outsiders = [
      [boss, 1017],
      [await createKey(agent, ['webhook:manage']), 1006],
      [await createStaff(agent), 1006],
      [await createChild(), 1006],
    ];
    for (const [caller, code] of outsiders) {
      const answers = await Promise.all([
        caller.put(path, { url }),
        caller.post(`${path}/rotate-secret`),
        caller.get(`${path}/deliveries`),
        caller.post(`${path}/deliveries/1/resend`),
      ]);
      expect(answers.map((answer) => answer.code)).toEqual(Array(4).fill(code));
    }
    await boss.ok.delete(path);
    const answers = await Promise.all(Array.from({ length: 12 }, () => agent.post('/webhooks', { url, events })));
    expect(answers.filter(({ code }) => code === 0)).toHaveLength(10);
    expect((await boss.post('/webhooks', { url: 'not an address', events })).code).toBe(1000);
  });

  /** The next request, after a change of which the webhook hears. */
  async function nextRequest(owner, hook) {
    await owner.ok.post('/orders', { amount: 1 });
    return until(() => hook.requests.shift());
  }
  const verifies = (secret, { body, headers }) =>
    Promise.try(() => new Webhook(secret).verify(body, headers)).then(Boolean, () => false);

  test('every secret signs for a day after it was replaced, however many came after it', async () => {
    const agent = await createChild();
    const hook = await listen(agent, ['order.created']);
    const rotate = async (body) => (await agent.ok.post(`${hook.path}/rotate-secret`, body)).secret;
    const age = (hours) =>
      sql`update tb_webhook set rotated_at = rotated_at - make_interval(hours => ${hours}) where id = ${hook.id}`;
    const secrets = [hook.secret, await rotate()];
    const signing = async () => {
      const request = await nextRequest(agent, hook);
      return Promise.all(secrets.map((secret) => verifies(secret, request)));
    };
    await age(20);
    secrets.push(await rotate());
    expect(await signing()).toEqual([true, true, true]);
    await age(5);
    expect(await signing()).toEqual([false, true, true]);
    secrets.push(await rotate({ revoke: true }));
    expect(await signing()).toEqual([false, false, false, true]);
  });

  test('an eleventh rotation in a day is refused, since it would drop a secret', async () => {
    const agent = await createChild();
    const { path } = await listen(agent, ['memo.deleted']);
    for (let n = 0; n < 10; n++) await agent.ok.post(`${path}/rotate-secret`);
    expect(await agent.post(`${path}/rotate-secret`)).toMatchObject({
      code: 1031,
      message: expect.stringContaining('revoke'),
    });
  });

  test.each([
    ['in seconds', () => '600', 10],
    ['as a date', () => new Date(Date.now() + 600_000).toUTCString(), 10],
    ['of a year', () => '31536000', 12 * 60],
  ])('Retry-After %s holds back all events of the webhook until then', async (_, header, minutes) => {
    const agent = await createChild();
    const hook = Object.assign(await listen(agent, ['order.created'], () => 429), {
      headers: { 'Retry-After': header() },
    });
    await nextRequest(agent, hook);
    const rest = await until(async () => (await agent.ok.get(hook.path)).resting_until);
    expect(Math.round((Date.parse(rest) - Date.now()) / 60_000)).toBe(minutes);
    hook.answer = () => 200;
    await sql`update tb_webhook_delivery set due_at = now() where webhook_id = ${hook.id}`;
    await agent.ok.post('/orders', { amount: 2 });
    await runCron();
    expect(hook.requests).toEqual([]);
    await sql`update tb_webhook set resting_until = now() where id = ${hook.id}`;
    await runCron();
    expect(await hook.heard()).toHaveLength(2);
  });

  test("each change of an account's roles is one update of it", async () => {
    const boss = await createChild();
    const [{ id }, role] = [await createChild(boss), await world.createRole([], boss)];
    const hook = await listen(boss, ['account.updated']);
    const give = () => boss.ok.post(`/accounts/${id}/roles`, { role_ids: [role.id] });
    const heard = [];
    for (const change of [
      give,
      give,
      () => boss.ok.delete(`/accounts/${id}/roles/${role.id}`),
      give,
      () => boss.ok.delete(`/roles/${role.id}`),
    ]) {
      await change();
      heard.push((await hook.heard()).map(({ data }) => data.id));
    }
    expect(heard).toEqual([[id], [], [id], [id], [id]]);
  });

  test.each([
    ['a reseller', () => createChild()],
    ['root', async () => root],
  ])("a key of %s reaches only its own webhooks, and staff no colleague's", async (_, make) => {
    const company = await make();
    const makers = {
      company,
      key: await createKey(company, ['webhook:manage', 'memo:read']),
      staff: await createStaff(company),
      colleague: await createStaff(company),
      below: await createChild(company),
    };
    const ids = {};
    for (const [name, maker] of Object.entries(makers)) ids[name] = (await listen(maker, ['memo.restored'])).id;
    const listedFor = async (name) => {
      const listed = await makers[name].ids('/webhooks');
      return Object.keys(ids).filter((each) => listed.includes(ids[each]));
    };
    expect(await listedFor('key')).toEqual(['key']);
    expect(await listedFor('staff')).toEqual(['staff', 'below']);
    expect((await makers.key.delete(`/webhooks/${ids.company}`)).code).toBe(1006);
    expect((await makers.staff.delete(`/webhooks/${ids.colleague}`)).code).toBe(1006);
    expect(await listedFor('company')).toEqual(Object.keys(ids));
  });

  test('the address rule', () => {
    const allowed = (environment, addresses) => addresses.filter((address) => !objectionTo(address, environment));
    const open = [
      'https://example.com/in?a=1',
      'https://example.com:8443',
      'https://93.184.216.34',
      'https://[2606:2800::1]',
    ];
    const loopback = [
      'http://127.0.0.1:1',
      'https://localhost',
      'https://[::1]',
      'https://2130706433',
      'https://0x7f.1',
    ];
    const hosts =
      '10.0.0.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 0.0.0.0 [fd00::1] [fe80::1] [::ffff:10.0.0.1] [::10.0.0.1] [64:ff9b::a00:1] printer db.internal a.local. a.localhost a:b@example.com';
    const closed = [
      '',
      'ftp://example.com',
      'http://example.com',
      ...hosts.split(' ').map((host) => `https://${host}`),
    ];
    expect(allowed('production', [...open, ...loopback, ...closed])).toEqual(open);
    expect(allowed('development', [...open, ...loopback, ...closed])).toEqual([...open, ...loopback]);
  });
}
