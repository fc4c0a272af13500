package trust

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyAStarIsSpecialInASubject(t *testing.T) {
	const subject = "repo:lab/infra:ref:refs/heads/main"
	for _, pattern := range []string{subject, "repo:lab/infra:*", "repo:lab/*:ref:*/main", "*", subject + "*"} {
		assert.True(t, matches(pattern, subject), pattern)
	}
	for _, pattern := range []string{"repo:lab/infra", "repo:lab/inf:*", "*:ref", "repo:lab/infr.:*", "repo:*:main:*", subject + "*n"} {
		assert.False(t, matches(pattern, subject), pattern)
	}
}
