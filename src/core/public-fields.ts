// `field.*` in the public interface: schemas with messages in both languages, which import and the console understand.
export { choice } from './validation/choices.ts';
export {
  cents,
  currency,
  date,
  email,
  iccid,
  id,
  instant,
  label,
  money,
  phone,
  saying,
  signedCents,
  status,
  text,
} from './validation/fields.ts';
export { file } from './validation/files.ts';
