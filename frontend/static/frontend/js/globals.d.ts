// What the page's classic scripts define.
declare function gettext(text: string): string;
declare function ngettext(one: string, many: string, count: number): string;
declare function interpolate(text: string, values: object, named: true): string;
declare const htmx: {
  ajax(verb: string, path: string, context: object): Promise<void>;
  swap(target: Element, content: string, options: object): void;
};
declare const Plotly: {
  react(target: HTMLElement, data: object[], layout: object, config: object): Promise<unknown>;
  toImage(figure: object, options: object): Promise<string>;
};

// What an audio worklet's scope defines.
declare const sampleRate: number;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;
