import { findOnPath } from '../../src/node/local/processes.ts';

// The first draws no window around each page, and so is the quickest.
const PROGRAMS = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'];

export const BROWSER = process.env.CHROMIUM_PATH ?? PROGRAMS.map(findOnPath).find(Boolean);

export const LEFT_OUT = "The console's tests are left out: no Chromium is on the PATH, and CHROMIUM_PATH is not set.";
