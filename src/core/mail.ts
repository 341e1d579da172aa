export interface Attachment<Content = Uint8Array> {
  filename: string;
  /** Such as `application/pdf`. */
  type: string;
  content: Content;
}

/**
 * A mail, as `enqueueMail` takes it and your `sendMail` gets it. Canopy's own are plain text, so that nothing a user
 * wrote can become markup.
 */
export interface Mail<Content = Uint8Array> {
  to: string;
  /** The brand that it is sent under, to be shown beside the sender's address. */
  fromName?: string;
  subject: string;
  text: string;
  html?: string;
  attachments?: Attachment<Content>[];
}

/** Throwing has the mail tried again. `env` holds the Worker's variables and bindings. */
export type SendMail<Env = never> = (mail: Mail, env: Env) => Promise<unknown>;

/** The same mail with its attachments' content in another form. */
export function withContent<From, To>({ attachments, ...mail }: Mail<From>, convert: (content: From) => To): Mail<To> {
  return {
    ...mail,
    ...(attachments && { attachments: attachments.map((each) => ({ ...each, content: convert(each.content) })) }),
  };
}
