package fakestripe_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/allot-cloud/allot/internal/fakestripe"
)

func TestOnlyAPaymentCanBeDisputedAndADisputeEndsOnce(t *testing.T) {
	f := start(t, fakestripe.Config{})
	session := f.topUp("Funds").ID
	_, err := f.OpenDispute(session, 0)
	require.ErrorContains(t, err, "no payment that has succeeded")

	require.NoError(t, f.Pay(session))
	id, err := f.OpenDispute(session, 0)
	require.NoError(t, err)
	require.NoError(t, f.LoseDispute(id))
	assert.Error(t, f.WinDispute(id))
	disputes := f.Disputes()
	require.Len(t, disputes, 1)
	assert.Equal(t, "lost", disputes[0].Status)
	assert.EqualValues(t, 2500, disputes[0].Amount)
}
