import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import * as fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { paletteOf } from '../../src/console/brand/palette.ts';
import { PASSWORD } from '../support/client.ts';
import { PNG } from '../support/pictures.ts';
import { startReceiver } from '../support/receiver.ts';
import { createWorld } from '../support/world.ts';

const mailbox = await startReceiver(204);
const world = await createWorld({ CANOPY_PUBLIC_URL: 'https://main.example.com', CANOPY_MAIL_DROP: mailbox.url });
world.stops.push(mailbox.stop);
const { root, anonymous, createChild, sql } = world;

const reseller = await createChild(root, { shop_id: 1 });
const abroad = await createChild(reseller, { shop_id: 2 });
const leaf = await createChild(abroad);
const brandPath = ({ id }) => `/accounts/${id}/brand`;
await root.ok.put(brandPath(reseller), { name: 'Acme: "Net"', color: '#FFEE00', host: 'Portal.Acme.example' });
const ACME = { name: 'Acme: "Net"', color: '#ffee00', logo_url: null, host: 'portal.acme.example' };

/** `fetch` does not let anyone choose the Host. */
const brandAt = (Host) =>
  new Promise((resolve) =>
    get(`${world.url}/api/v1/brand`, { headers: { Host } }, (answer) => resolve(json(answer))),
  ).then(({ data }) => data);
const nextMail = () => vi.waitFor(() => JSON.parse(mailbox.requests.shift().body), 20_000);

describe('a brand', () => {
  test('is inherited across shops', async () => expect(await leaf.ok.get('/brand')).toEqual(ACME));

  test('of a nearer account wins, does not lead to the host above it, and ends with its account', async () => {
    const middle = await createChild(reseller);
    const below = await createChild(middle);
    await middle.ok.put(brandPath(middle), { name: 'Nearer' });
    expect(await below.ok.get('/brand')).toEqual({ ...ACME, name: 'Nearer', color: null, host: null });
    await reseller.ok.delete(`/accounts/${middle.id}`);
    expect(await below.ok.get('/brand')).toEqual(ACME);
  });

  test("is its host's before anyone has signed in", async () => {
    expect([await brandAt('portal.acme.example'), (await brandAt('other.example')).name]).toEqual([ACME, 'Canopy']);
  });

  test("of root's serves every other host", async () => {
    await root.ok.put(brandPath(root), { name: 'Supplier' });
    const names = [(await brandAt('other.example')).name, (await brandAt('portal.acme.example')).name];
    await root.ok.delete(brandPath(root));
    expect(names).toEqual(['Supplier', ACME.name]);
  });

  test('keeps its host when its own account sends it back', async () => {
    expect(await reseller.ok.put(brandPath(reseller), await reseller.ok.get(brandPath(reseller)))).toEqual(ACME);
    expect(await reseller.ok.put(brandPath(reseller), { name: ACME.name, color: ACME.color })).toEqual(ACME);
  });

  test.each([
    ['a line break in its name', () => reseller.put(brandPath(reseller), { name: 'a\r\nBcc: b@example.com' }), 1000],
    ['a blank name', () => reseller.put(brandPath(reseller), { name: '  ' }), 1000],
    ['a colour that is CSS', () => reseller.put(brandPath(reseller), { name: 'a', color: 'url(x)' }), 1000],
    ['a host with a path', () => root.put(brandPath(leaf), { name: 'a', host: 'a.example/x' }), 1000],
    ['a host from anyone but root', () => leaf.put(brandPath(leaf), { name: 'a', host: 'a.example' }), 1017],
    ['the removal of a host by anyone but root', () => reseller.delete(brandPath(reseller)), 1017],
    ['a host that is taken', () => root.put(brandPath(leaf), { name: 'a', host: ACME.host }), 1025],
    ['an account above', () => leaf.put(brandPath(abroad), { name: 'a' }), 1010],
    [
      'a logo that could run',
      () => reseller.put(`${brandPath(reseller)}/logo?name=a.png`, '<svg onload="alert(1)"/>'),
      1009,
    ],
    ['a logo without a name', () => leaf.put(`${brandPath(leaf)}/logo?name=a.png`, PNG), 1031],
  ])('refuses %s', async (_, act, code) => expect((await act()).code).toBe(code));

  test('has a logo that anyone with its address gets, until it is removed', async () => {
    const own = await createChild(root);
    await own.ok.put(brandPath(own), { name: 'Pictured' });
    const { logo_url } = await own.ok.put(`${brandPath(own)}/logo?name=a.png`, PNG);
    await sql`update tb_upload set checked_at = now() - interval '2 days'`;
    await world.runCron();
    const { bytes, headers } = await anonymous.get(`/${logo_url}`);
    expect([bytes.equals(PNG), headers.get('Content-Type'), headers.get('Cache-Control')]).toEqual([
      true,
      'image/png',
      'public, max-age=86400',
    ]);
    expect((await anonymous.get(`/${logo_url.slice(0, -1)}x`)).status).toBe(404);
    await own.ok.delete(`${brandPath(own)}/logo`);
    expect((await anonymous.get(`/${logo_url}`)).status).toBe(404);
  });

  test("is an authenticator's issuer", async () => {
    const { otpauth_url } = await leaf.ok.post('/auth/totp/setup', { password: PASSWORD });
    expect(new URL(otpauth_url).searchParams.get('issuer')).toBe('Acme  "Net"');
  });

  test('sends and signs an invitation, whose link and page are its own', async () => {
    const { invite_code } = await leaf.ok.post('/invitations', { user_type: 3, mail_to: 'a@example.com' });
    const { fromName, text } = await nextMail();
    expect([fromName, text.split('\n').at(-2), /http\S+/.exec(text)[0]]).toEqual([
      ACME.name,
      ACME.name,
      `https://portal.acme.example/#/register?code=${invite_code}`,
    ]);
    expect((await anonymous.ok.post('/auth/invitation', { invite_code })).brand).toEqual(ACME);
  });

  test("is that of a reset link's account, whoever issues it", async () => {
    const { url, token } = await root.ok.post(`/accounts/${leaf.id}/reset-link`);
    expect([new URL(url).host, (await anonymous.ok.post('/auth/reset/check', { token })).brand]).toEqual([
      ACME.host,
      ACME,
    ]);
  });

  test("leaves passkeys and single sign-on at the deployment's own address", async () => {
    expect(await anonymous.ok.get('/auth/methods')).toMatchObject({ passkey_origin: 'https://main.example.com' });
    expect((await anonymous.ok.post('/auth/passkeys/challenge')).rpId).toBe('main.example.com');
  });
});

describe("an account's language", () => {
  test('wins over that of the request in its mail, and makes a notice speak only that', async () => {
    const account = await createChild(root, { email: 'es@example.com', language: 'es' });
    await sql`update tb_account set email_verified_at = now() where id = ${account.id}`;
    await anonymous.ok.post('/auth/forgot', { username: account.username }, { 'Accept-Language': 'zh' });
    expect((await nextMail()).subject).toBe('Elija una contraseña nueva');
    await account.ok.put('/profile', { email: 'other@example.com' });
    expect((await nextMail()).subject).toBe('Se ha cambiado su dirección de correo');
  });

  test('must be on offer', async () => expect((await leaf.put('/profile', { language: 'xx' })).code).toBe(1000));
});

test('any colour is readable, in light and dark', async () => {
  function luminance(hex) {
    const [r, g, b] = hex
      .match(/\w\w/g)
      .map((pair) => Number.parseInt(pair, 16) / 255)
      .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  }
  const contrast = (...pair) => pair.map((hex) => luminance(hex) + 0.05).reduce((a, b) => Math.max(a / b, b / a));
  const random = await fc.sample(fc.nat(0xffffff), { seed: 1, numRuns: 300, unbiased: true });
  for (const number of [0, 0xffffff, 0xffff00, 0x0000ff, 0x808080, ...random]) {
    const color = `#${number.toString(16).padStart(6, '0')}`;
    const [accent, [filled], [hover], tint, tintHover] = Object.values(paletteOf(color)).map((value) =>
      value.match(/#\w+/g),
    );
    const pairs = [
      ...[filled, hover].map((ground) => ['#ffffff', ground]),
      ...['#ffffff', '#f5f7f6', tint[0], tintHover[0]].flatMap((ground) => [
        [accent[0], ground],
        ['#59645e', ground],
      ]),
      ...['#242424', '#1b1d1c', tint[1], tintHover[1]].flatMap((ground) => [
        [accent[1], ground],
        ['#aab3ae', ground],
      ]),
    ];
    expect(Math.min(...pairs.map((pair) => contrast(...pair))), color).toBeGreaterThanOrEqual(4.5);
  }
});
