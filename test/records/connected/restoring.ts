import { expect, test } from 'vitest';

export function restoreTests({ root }) {
  /** Steps that need those at the given positions, all deleted together. */
  async function deleted(needs, field = 'needs_id') {
    const ids = [];
    for (const _ of needs) ids.push((await root.ok.post('/steps', {})).id);
    for (const [at, id] of ids.entries()) await root.ok.put(`/steps/${id}`, { [field]: ids[needs[at]] ?? null });
    await root.ok.post('/steps/bulk-delete', { ids });
    const live = async () => (await root.ids('/steps')).filter((id) => ids.includes(id));
    return { ids, live, restore: (at) => root.post(`/steps/${ids[at]}/restore`) };
  }

  test.each(['needs_id', 'next_id'])('a row that names itself in %s comes back as it was', async (field) => {
    const { ids, restore } = await deleted([0], field);
    expect((await restore(0)).data).toMatchObject({ [field]: ids[0] });
  });

  test('rows that need each other come back together, and one that only needs them stays deleted', async () => {
    const { ids, live, restore } = await deleted([1, 2, 0, 0]);
    expect((await restore(1)).code).toBe(0);
    expect(await live()).toEqual(ids.slice(0, 3));
  });

  test('a row that needs a cycle waits for it', async () => {
    const { ids, live, restore } = await deleted([1, 2, 1]);
    expect((await restore(0)).code).toBe(1031);
    expect(await live()).toEqual([]);
    for (const at of [2, 0]) await restore(at);
    expect(await live()).toEqual(ids);
  });
}
