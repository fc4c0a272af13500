package allottest

import (
	"github.com/stretchr/testify/require"

	allotv1 "github.com/allot-cloud/allot/proto/gen/allot/v1"
)

// SetQuota gives an org a quota of its own, for a meter that has none yet.
func (s *Server) SetQuota(orgID, meter string, quota *allotv1.Quota) *allotv1.QuotaOverride {
	s.tb.Helper()
	created, err := s.Operator.Entitlements.CreateQuotaOverride(s.tb.Context(), &allotv1.CreateQuotaOverrideRequest{OrgId: orgID, Meter: meter, Quota: quota})
	require.NoError(s.tb, err)
	return created.QuotaOverride
}

// Usage reads an org's present period of a meter.
func (s *Server) Usage(orgID, meter string) *allotv1.Usage {
	s.tb.Helper()
	read, err := s.Operator.Usage.GetUsage(s.tb.Context(), &allotv1.GetUsageRequest{OrgId: orgID, Meter: meter})
	require.NoError(s.tb, err)
	return read.Usage
}
