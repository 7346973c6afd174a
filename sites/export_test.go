package sites

import "github.com/obliq/obliq/lang"

// Inside gives tests the interpreter of a site and its top level.
func (s *Site) Inside() (*lang.Interp, *lang.Session) { return s.in, s.session }
