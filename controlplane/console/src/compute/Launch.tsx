import { skipToken, useQuery } from "@connectrpc/connect-query";
import { useSearchParams } from "react-router";
import type { Allocation } from "@/gen/allot/v1/allocation_pb";
import { AllocationService } from "@/gen/allot/v1/allocation_service_pb";
import type { Sku } from "@/gen/allot/v1/sku_pb";
import { SkuService } from "@/gen/allot/v1/sku_service_pb";
import { orgPath, useOrg } from "@/session/session";
import { Loaded, Loading } from "@/ui/Loaded";
import { ErrorNotice, Notice } from "@/ui/Notice";
import { Page } from "@/ui/Page";
import { EmptyCatalog } from "./Catalog";
import { blankDraft, draftLike, type Draft } from "./launch/draft";
import { LaunchForm } from "./launch/LaunchForm";
import { freeNodesOf } from "./sku";

/** Its address may name a `sku` to start with, or an allocation that the new one is to be `like`. */
export default function Launch() {
  const org = useOrg();
  const [params] = useSearchParams();
  const id = params.get("like");
  const catalog = useQuery(SkuService.method.listSkus, { pageSize: 1000 }, { refetchInterval: 15_000 });
  const earlier = useQuery(AllocationService.method.getAllocation, id ? { id } : skipToken);
  // Another org's would bring its SSH keys along.
  const like = earlier.data?.allocation?.orgId === org.id ? earlier.data.allocation : undefined;

  const form = ({ skus }: { skus: Sku[] }) => {
    const start = startOf(skus, params.get("sku"), like);
    if (!start) return <EmptyCatalog />;
    return (
      <LaunchForm key={params.toString()} skus={skus} start={start} unfolded={like?.hasStartupScript || start.access === "org"} />
    );
  };
  return (
    <Page title="Launch an allocation" back={{ to: orgPath(org, "allocations"), label: "Allocations" }}>
      <ErrorNotice error={earlier.error} />
      {like?.hasStartupScript && (
        <Notice tone="warn" title="Enter the startup script again.">
          {like.name} had one. It may hold secrets, so Allot never gives it back.
        </Notice>
      )}
      {earlier.isLoading ? <Loading /> : <Loaded query={catalog}>{form}</Loaded>}
    </Page>
  );
}

/** With nothing asked for, the form starts with the cheapest SKU that has a free node. */
function startOf(skus: Sku[], code: string | null, like?: Allocation): Draft | undefined {
  const byPrice = skus.toSorted((a, b) => Number(a.pricePerHourMinor - b.pricePerHourMinor));
  const sku = skus.find((one) => one.code === (like?.sku ?? code)) ?? byPrice.find(freeNodesOf) ?? byPrice[0];
  if (!sku) return undefined;
  if (!like) return { ...blankDraft, sku: sku.code, waitForCapacity: freeNodesOf(sku) === 0 };
  const region = sku.availability.some((place) => place.region === like.region) ? like.region : "";
  return { ...draftLike(like), sku: sku.code, region };
}
