import { installChromium } from './chromium.mjs';
import { installCodeServer } from './code-server.mjs';

installChromium();
installCodeServer();
