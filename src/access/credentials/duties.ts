import { type SQL, sql } from 'drizzle-orm';
import type { Config } from '../../core/config.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { ApiError } from '../../core/errors.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { passkeySite } from '../../core/sign-in-config.ts';
import { t } from '../../core/text.ts';

/** What a sign-in must do before it may do anything else. */
export const DUTIES = ['change_password', 'set_up_second_factor', 'use_passkey'] as const;

export type Duty = (typeof DUTIES)[number];

const PASSWORD_ONLY = sql.raw(`case when person.must_change_password then 'change_password' end`);

/**
 * The duty of the sign-in `credential`, by `person` acting as `account`. Whoever has a passkey must use it: if the
 * password could set up another factor, the password alone would be enough.
 */
export function dutyOfSignIn(config: Config): SQL {
  const types = currentSettings().second_factor_required_for;
  if (types.length === 0) return PASSWORD_ONLY;
  const usable = sql`from tb_passkey where owner_id = person.id and deleted_at is null and rp_id = ${passkeySite(config)?.hostname ?? ''}`;
  return sql`case
    when not (array[person.user_type, account.user_type] && ${sql.param(types)}::smallint[])
      or exists (select from tb_second_factor where owner_id = person.id and deleted_at is null and status = ${sql.raw(String(ENABLED))})
      or exists (select ${usable} and id = credential.passkey_id) then ${PASSWORD_ONLY}
    when exists (select ${usable}) then 'use_passkey'
    else coalesce(${PASSWORD_ONLY}, 'set_up_second_factor') end`;
}

export function dutyRefusal(duty: Duty): ApiError {
  if (duty === 'change_password') return new ApiError('passwordChangeRequired');
  const detail = duty === 'use_passkey' ? t('sign in with your passkey') : t('set up a second factor or a passkey');
  return new ApiError('passwordNotEnough', { detail });
}
