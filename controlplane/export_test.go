package controlplane

import "net/http"

// Handler answers calls, and runs no job.
func (s *Server) Handler() http.Handler { return s.handler }
