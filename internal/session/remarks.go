package session

// Remarks is not built yet.
type Remarks interface{}
