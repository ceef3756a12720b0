export { HttpError } from './error.js';
export { http } from './http.js';
export type { HttpParams } from './params.js';
export type { HttpResponse } from './response.js';
