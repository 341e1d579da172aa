import { inBoth, type Language, type Text, verbatim, type Wording } from './text.ts';

/** Every error the API can answer with. Codes are stable: add to this table, never renumber it. */
export const ERRORS = {
  invalidRequest: { code: 1000, status: 400, en: 'Invalid request', zh: '请求无效' },
  noToken: { code: 1001, status: 401, en: 'No token was sent', zh: '缺少认证令牌' },
  invalidToken: { code: 1002, status: 401, en: 'Invalid, expired or revoked token', zh: '令牌无效、已过期或已撤销' },
  tooManyRequests: { code: 1003, status: 429, en: 'Too many requests', zh: '请求过于频繁' },
  permissionMissing: { code: 1005, status: 403, en: 'Permission missing', zh: '缺少权限' },
  notFound: { code: 1006, status: 404, en: 'No such route or record', zh: '路由或记录不存在' },
  methodNotAllowed: { code: 1007, status: 405, en: 'Method not allowed', zh: '不允许的请求方法' },
  tooLarge: { code: 1008, status: 413, en: 'Request too large', zh: '请求过大' },
  unsupportedContentType: { code: 1009, status: 415, en: 'Unsupported content type', zh: '不支持的内容类型' },
  accountNotFound: { code: 1010, status: 404, en: 'Account not found', zh: '账号不存在' },
  accountDisabled: { code: 1011, status: 403, en: 'Account disabled', zh: '账号已禁用' },
  wrongCredentials: { code: 1012, status: 401, en: 'Wrong name or password', zh: '用户名或密码错误' },
  usernameTaken: { code: 1013, status: 400, en: 'Username is taken', zh: '用户名已存在' },
  phoneTaken: { code: 1014, status: 400, en: 'Phone is taken', zh: '手机号已存在' },
  parentNotAllowed: { code: 1015, status: 400, en: 'Parent missing or not allowed', zh: '上级缺失或不被允许' },
  immutableField: { code: 1016, status: 400, en: 'Field cannot be changed', zh: '字段不可修改' },
  aboveCeiling: { code: 1017, status: 403, en: 'More than the caller holds', zh: '超出调用者自身的权限' },
  lastRootOrSelf: {
    code: 1018,
    status: 400,
    en: 'Not allowed on the last root or on oneself',
    zh: '不能对最后一个超级管理员或自己执行此操作',
  },
  roleNotFound: { code: 1020, status: 404, en: 'Role not found', zh: '角色不存在' },
  permissionNotFound: { code: 1021, status: 404, en: 'Permission not found', zh: '权限不存在' },
  permissionCodeTaken: { code: 1022, status: 400, en: 'Permission code is taken', zh: '权限编码已存在' },
  permissionProtected: {
    code: 1023,
    status: 400,
    en: 'Permission has children or is built in',
    zh: '权限存在子权限或为内置权限',
  },
  emailTaken: { code: 1024, status: 400, en: 'Email is taken', zh: '邮箱已存在' },
  valueTaken: { code: 1025, status: 400, en: 'Value is taken', zh: '该值已存在' },
  originNotAllowed: {
    code: 1026,
    status: 403,
    en: 'This origin may not use the sign-in cookie',
    zh: '该来源不能使用登录 Cookie',
  },
  notWithApiKey: { code: 1027, status: 403, en: 'An API key may not do this', zh: 'API 密钥不能执行此操作' },
  secondFactorRequired: { code: 1028, status: 401, en: 'A second factor is required', zh: '需要两步验证码' },
  wrongSecondFactor: { code: 1029, status: 401, en: 'Wrong or already used code', zh: '验证码错误或已被使用' },
  invalidInvitation: {
    code: 1030,
    status: 400,
    en: 'Invalid, used or expired invitation',
    zh: '邀请码无效、已使用或已过期',
  },
  wrongState: { code: 1031, status: 409, en: 'Not possible in the current state', zh: '当前状态下无法执行此操作' },
  idempotencyKeyReused: {
    code: 1032,
    status: 409,
    en: 'This Idempotency-Key was used for another request',
    zh: '该 Idempotency-Key 已用于其他请求',
  },
  stillReferredTo: { code: 1033, status: 409, en: 'Other rows refer to this one', zh: '仍有其他记录引用该记录' },
  changedMeanwhile: {
    code: 1034,
    status: 412,
    en: 'The row has changed since it was read',
    zh: '该记录在读取后已被修改',
  },
  invalidLink: { code: 1035, status: 400, en: 'Invalid, used or expired link', zh: '链接无效、已使用或已过期' },
  passwordChangeRequired: { code: 1036, status: 403, en: 'Change your password first', zh: '请先修改密码' },
  passwordNotEnough: {
    code: 1037,
    status: 403,
    en: 'This account needs more than one factor',
    zh: '该账号需要多重验证',
  },
  passkeyRefused: { code: 1038, status: 400, en: 'The passkey was not accepted', zh: '通行密钥未通过验证' },
  providerRefused: { code: 1039, status: 400, en: 'Signing in at the provider failed', zh: '第三方登录失败' },
  identityNotLinked: {
    code: 1040,
    status: 401,
    en: 'No account is linked to this identity',
    zh: '该身份尚未关联任何账号',
  },
  rangeNotSatisfiable: { code: 1041, status: 416, en: 'The range lies outside the file', zh: '请求的范围超出文件大小' },
  conflict: {
    code: 1042,
    status: 409,
    en: 'Another change came between, so nothing was kept; try again',
    zh: '与其他更改冲突，未保存任何内容；请重试',
  },
  internal: { code: 2001, status: 500, en: 'Internal error', zh: '服务器内部错误' },
  storeUnavailable: { code: 2002, status: 503, en: 'Service temporarily unavailable', zh: '服务暂时不可用' },
  providerUnavailable: {
    code: 2003,
    status: 503,
    en: 'The sign-in provider cannot be reached',
    zh: '无法连接第三方登录服务',
  },
  providerMisconfigured: {
    code: 2004,
    status: 503,
    en: 'The sign-in provider is not set up correctly',
    zh: '第三方登录服务配置有误',
  },
} as const;

export type ErrorName = keyof typeof ERRORS;

/** One of a project's own, from `defineErrors`. */
export interface ErrorKind extends Text {
  name: string;
  code: number;
  status: number;
}

/**
 * Declares refusals of your own, for `ApiError` and `fieldError`. List them in `createWorker({ errors })`.
 *
 * @example const errors = defineErrors({ overLimit: { code: 10001, status: 409, message: 'Over the credit limit' } });
 */
export function defineErrors<Name extends string>(
  kinds: Record<Name, { code: number; status: number; message: Wording }>,
): Record<Name, ErrorKind> {
  const entries = Object.entries<(typeof kinds)[Name]>(kinds).map(([name, { code, status, message }]) => {
    if (name in ERRORS) throw new Error(`Canopy has an error named ${name}. Use that, or another name`);
    if (!Number.isInteger(code) || code < 10_000 || code > 99_999)
      throw new Error(`The code of ${name} must be from 10000 to 99999; the others are Canopy's`);
    // A client takes 401 for the end of its sign-in.
    if (!Number.isInteger(status) || status < 400 || status > 599 || status === 401)
      throw new Error(`The status of ${name} must be from 400 to 599, and not 401`);
    return [name, { name, code, status, ...inBoth(message) }];
  });
  return Object.fromEntries(entries);
}

export interface FieldError {
  field: string;
  message: Text;
}

interface ErrorDetails {
  /** Follows the table's message, to name the cause. */
  detail?: Text;
  fields?: FieldError[];
  headers?: Record<string, string>;
  /** Why a token was rejected. It goes to the log, and never to the client. */
  cause?: string;
}

/**
 * A refusal that the client may read. Anything else that is thrown becomes a bare 500.
 *
 * @example throw new ApiError('notFound', { detail: { en: 'no such SIM card', zh: 'SIM 卡不存在' } });
 */
export class ApiError extends Error {
  readonly kind: ErrorName;
  readonly details: ErrorDetails;

  /** Its code, status and summary. */
  readonly terms: Omit<ErrorKind, 'name'>;

  constructor(kind: ErrorName | ErrorKind, details: ErrorDetails = {}) {
    const terms = typeof kind === 'string' ? ERRORS[kind] : kind;
    super(terms.en);
    this.terms = terms;
    this.kind = (typeof kind === 'string' ? kind : kind.name) as ErrorName;
    this.details = details;
  }

  get text(): Text {
    return { en: this.messageIn('en'), zh: this.messageIn('zh') };
  }

  /** What follows the table's message; empty when nothing does. */
  get reason(): Text {
    const { detail, fields: [first] = [] } = this.details;
    return (
      detail ??
      (first ? { en: `${first.field}: ${first.message.en}`, zh: `${first.field}: ${first.message.zh}` } : verbatim(''))
    );
  }

  messageIn(language: Language): string {
    const cause = this.reason[language];
    const summary = this.terms[language];
    return cause ? `${summary}${language === 'zh' ? '：' : ': '}${cause}` : summary;
  }
}

/** A refusal caused by one field. */
export function fieldError(kind: ErrorName | ErrorKind, field: string, message: Wording): ApiError {
  return new ApiError(kind, { fields: [{ field, message: inBoth(message) }] });
}

/** A refusal with its cause, in both languages. */
export function errorBecause(kind: ErrorName, en: string, zh: string): ApiError {
  return new ApiError(kind, { detail: { en, zh } });
}
