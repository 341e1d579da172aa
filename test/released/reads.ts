/** Signs in afresh as a caller of the recorded data: an account by its name, `key` or `consumer`. */
export async function actAs(anonymous, { password, apiKey, consumer }, caller) {
  if (caller === 'key') return anonymous.with({ 'X-API-Key': apiKey });
  const [path, body] =
    caller === 'consumer' ? ['//api/c/v1/auth/login', consumer] : ['/auth/login', { username: caller, password }];
  return anonymous.bearing((await anonymous.ok.post(path, body)).access_token);
}

/** Makes each `{ caller, path }` in order, `of` the plain Worker or the project's, and gives it back with its answer. */
export async function makeReads(workers, credentials, reads) {
  const clients = {};
  const answers = [];
  for (const { caller, path, of } of reads) {
    clients[`${caller} ${of}`] ??= await actAs(workers[of ?? 'plain'], credentials, caller);
    const { status, code, data, bytes } = await clients[`${caller} ${of}`].get(path);
    answers.push({
      caller,
      path,
      of,
      status,
      code,
      data,
      file: code === undefined ? bytes.toString('base64') : undefined,
    });
  }
  return answers;
}

export function permissionCodesIn(answers) {
  return new Set(Array.from(JSON.stringify(answers).matchAll(/"perm_code":"(.+?)"/g), ([, code]) => code));
}

/** Later releases add permissions. Every other list must keep its length, or a leak would pass for an addition. */
export function withOnlyPermissions(codes, answer) {
  return JSON.parse(JSON.stringify(answer), (name, value) => {
    if (!Array.isArray(value)) return value;
    return value.filter((item) => {
      const code = item?.perm_code ?? (name === 'permissions' ? item : undefined);
      return code === undefined || codes.has(code);
    });
  });
}
