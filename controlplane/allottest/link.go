package allottest

import "github.com/stretchr/testify/require"

// SignInLink returns a one-time link as allot dev prints it. The server needs [controlplane.Config.SignInLinks].
func (s *Server) SignInLink() string {
	s.tb.Helper()
	path, err := s.server.NewSignInLink(s.tb.Context())
	require.NoError(s.tb, err)
	return s.URL + path
}
