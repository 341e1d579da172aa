import { createWorker } from 'canopy';
import { planResource, simByIccid, simResource } from './catalogue.ts';
import { activateSim, cancelStaleOrders } from './jobs.ts';
import { simOrderResource } from './orders.ts';
import { paymentCallback } from './payments.ts';
import { entryResource, walletResource } from './wallet.ts';

export default createWorker({
  resources: [planResource, simResource, simOrderResource, walletResource, entryResource],
  routes: [simByIccid, paymentCallback],
  jobs: [activateSim, cancelStaleOrders],
  strictSql: true,
});
