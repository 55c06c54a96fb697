import { formatSw8, parseSw8 } from '../propagation/sw8';

export interface CarrierItem {
  readonly key: string;
  value: string;
}

/** Text, or an object that prints as the id. */
type Id = { toString(): string };

/** The `sw8` header, field by field. */
export class ContextCarrier implements CarrierItem {
  readonly key = 'sw8';
  private sampled = true;

  constructor(
    public traceId?: Id,
    public segmentId?: Id,
    public spanId?: number,
    public service?: string,
    public serviceInstance?: string,
    public endpoint?: string,
    public clientAddress?: string,
    /** The headers to send. */
    readonly items: CarrierItem[] = [],
  ) {
    items.push(this);
  }

  static from(headers: Record<string, unknown> | null | undefined): ContextCarrier | undefined {
    if (headers?.sw8 === undefined) return undefined;
    return Object.assign(new ContextCarrier(), { value: headers.sw8 });
  }

  get value(): string {
    if (!this.isValid()) return '';
    return formatSw8({
      sampled: this.sampled,
      traceId: String(this.traceId),
      segmentId: String(this.segmentId),
      spanNumber: this.spanId!,
      service: this.service!,
      instance: this.serviceInstance ?? '',
      endpoint: this.endpoint ?? '',
      peer: this.clientAddress ?? '',
    });
  }

  set value(header: string) {
    const sw8 = parseSw8(String(header));
    if (!sw8) return;
    const { spanNumber, instance, peer, ...same } = sw8;
    Object.assign(this, same, { spanId: spanNumber, serviceInstance: instance, clientAddress: peer });
  }

  isValid(): boolean {
    return Boolean(this.traceId && this.segmentId && this.service) && Number.isInteger(this.spanId);
  }
}
