import { createWorker, defineResource, field } from '../../../src/public.ts';
import { bills } from '../../records/parts/tables.ts';

const bill = defineResource({
  name: 'bill',
  path: 'bills',
  title: 'Bills',
  table: bills,
  fields: {
    title: field.label(5).optional(),
    status: field.choice(['open', { value: 'paid', en: 'Paid', fr: 'Payée' }]),
    customerId: field.id.optional(),
  },
  labels: { title: { en: 'Heading', zh: '标题', es: 'Título' } },
});

export default createWorker({
  resources: [bill],
  languages: {
    en: { words: { shop: 'outlet', shops: 'outlets', customer: 'patient', customers: 'patients' } },
    zh: { words: { 客户: '患者' } },
    'es-MX': { messages: { 'Invalid request': 'Solicitud inválida' } },
    fr: {
      messages: {
        'Invalid request': 'Requête invalide',
        '{name}: {value}': '{name} : {value}',
        'must have {min} to {max} characters':
          'doit avoir {max, plural, one {# caractère} other {# caractères}} au plus',
        'is required': '',
        Bills: 'Factures',
        Open: 'Ouverte',
      },
    },
  },
});
