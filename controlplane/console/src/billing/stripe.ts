import { notifications } from "@mantine/notifications";
import type { Payment } from "@/gen/allot/v1/payment_pb";

const keyOf = (orgId: string) => `allot.checkout.${orgId}`;

export const isWebUrl = (url: string) => /^https?:\/\//i.test(url);

/** Where Stripe is to send the payer back to: the page that they are on. */
export const returnUrl = () => location.origin + location.pathname;

export function goToStripe(url: string) {
  if (isWebUrl(url)) location.assign(url);
  else notifications.show({ color: "red", message: "Stripe gave no page to go to. Try again, or tell an operator." });
}

/** Stripe's way back names no payment, and doesn't say whether it was made. So this tab remembers which it left for. */
export function goToCheckout({ checkoutUrl, payment }: { checkoutUrl: string; payment?: Payment }) {
  if (payment) sessionStorage.setItem(keyOf(payment.orgId), payment.id);
  goToStripe(checkoutUrl);
}

/** The ID of the payment that this tab last left for, until it is forgotten. */
export const awaitedCheckout = (orgId: string) => sessionStorage.getItem(keyOf(orgId));

export const forgetCheckout = (orgId: string) => sessionStorage.removeItem(keyOf(orgId));
