/**
 * The caller sends this header, with the span id of the `traceparent` or B3 header next to it, when another tracer
 * wrote that one. The callee then follows `sw8`. A hop that changes the id voids the header.
 */
export const BESIDE_HEADER = 'contrail-beside';
