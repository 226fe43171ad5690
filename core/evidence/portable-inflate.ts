/** Apart, so that it is loaded only where it is needed, and without the rest of fflate. */
export { inflateSync } from 'fflate';
