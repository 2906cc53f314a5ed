// Loads things as they come into sight, one at a time, so that a thousand pictures cost only those that are looked at.

export type WhenInSight = (element: Element, load: () => Promise<void>) => void;

/** The root is the frame's document, for elements that are in a frame. */
export function watchSight(signal: AbortSignal, root?: Document): WhenInSight {
  const loaders = new Map<Element, (() => Promise<void>)[]>();
  const inSight = new Set<Element>();
  let loading = false;

  const loadAll = async () => {
    loading = true;
    // A Set's loop takes in what is added while it waits, and skips what is deleted.
    for (const element of inSight) {
      observer.unobserve(element);
      for (const load of loaders.get(element) ?? []) {
        await load().catch(() => {}); // it stays blank, and its own preview tells why
      }
      loaders.delete(element);
      inSight.delete(element);
    }
    loading = false;
  };
  const observer = new IntersectionObserver(
    (changes) => {
      for (const { target, isIntersecting } of changes) {
        if (isIntersecting) {
          inSight.add(target);
        } else {
          inSight.delete(target);
        }
      }
      if (!loading) {
        void loadAll();
      }
    },
    { root, rootMargin: "300px" },
  );
  signal.addEventListener("abort", () => {
    observer.disconnect();
    inSight.clear();
  });
  return (element, load) => {
    loaders.set(element, [...(loaders.get(element) ?? []), load]);
    observer.observe(element);
  };
}
