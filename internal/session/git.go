package session

// Git is not built yet.
type Git interface{}
