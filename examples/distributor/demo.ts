import type { DemoStack } from 'canopy/testing';
import type { Api } from './src/api.generated.ts';

export default async function addDemo({ signIn }: DemoStack<Api>): Promise<void> {
  const [north, agent] = [await signIn('north'), await signIn('north_agent')];
  const { id: productId } = await north.post('/products', { body: { name: 'Office suite' } });
  await north.post('/prices', { body: { productId, currency: 'EUR', amount: 800 } });
  await agent.post('/prices', { body: { productId, currency: 'EUR', amount: 1000 } });
  const { id: customerId } = await agent.post('/users', { body: { name: 'Acme', email: 'billing@example.com' } });
  await agent.post('/subscriptions', {
    body: { customerId, productId, seats: 3, currency: 'EUR', renewsOn: '2026-01-01' },
  });
  for (const currency of ['EUR', 'JPY', 'KWD'] as const)
    await agent.post('/invoices', {
      body: { customerId, currency, lines: [{ description: 'Setup', quantity: 1, price: 3000 }] },
    });
}
