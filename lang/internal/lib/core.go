package lib

import "github.com/obliq/obliq/lang/value"

// Core returns the libraries that need nothing from the host: operators, threads, sponsors, promises and objects.
func Core() []value.Library {
	return []value.Library{
		boolLibrary(), intLibrary(), realLibrary(), threadLibrary(), sponsorLibrary(), promiseLibrary(), parLibrary(),
		actorLibrary(), objectLibrary(), guardLibrary(), reflectLibrary(), escapeLibrary(),
	}
}
