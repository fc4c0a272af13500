import type { Sku } from "@/gen/allot/v1/sku_pb";

/** "8 × NVIDIA H100". */
export const gpusOf = ({ gpuCount, gpuModel }: Sku) => (gpuCount > 0 ? `${gpuCount} × ${gpuModel || "GPU"}` : "No GPU");

export const freeNodesOf = (sku: Sku) => sku.availability.reduce((sum, { freeNodes }) => sum + freeNodes, 0);

export const demoWarning = "Demo nodes have no GPU and no isolation. They are for trying Allot out.";
