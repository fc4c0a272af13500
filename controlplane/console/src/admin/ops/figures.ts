const percent = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 });
const rate = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });

/** 0.125 is "12.5%". A share that is not zero never reads as zero. */
export const formatShare = (share: number) => (share > 0 && share < 0.001 ? "<0.1%" : percent.format(share));

/** 1234.56 is "1,234.6". */
export const formatRate = (perMinute: number) => rate.format(perMinute);
