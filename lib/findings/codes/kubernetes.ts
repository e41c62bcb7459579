export const KUBERNETES_CODES = {};
