import { BROWSER, LEFT_OUT } from './find-browser.ts';

export default function setUp() {
  if (!BROWSER) console.log(LEFT_OUT);
}
