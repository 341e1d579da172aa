import { createWorker } from 'canopy';
import { accountRules, taxIdResource, walletResource } from './accounts.ts';
import { hidingResource, priceResource, productResource } from './catalogue.ts';
import { errors, invoiceResource, lineResource, ownInvoiceLines } from './invoices.ts';
import { renewSubscriptions, subscriptionResource } from './subscriptions.ts';
import { noteResource, ticketResource } from './tickets.ts';

export default createWorker({
  resources: [
    productResource,
    hidingResource,
    priceResource,
    subscriptionResource,
    invoiceResource,
    lineResource,
    ticketResource,
    noteResource,
    taxIdResource,
    walletResource,
  ],
  routes: [ownInvoiceLines],
  jobs: [renewSubscriptions],
  accounts: { rules: accountRules },
  errors,
  omit: ['orders'],
  strictSql: true,
});
