package session

// Code is not built yet.
type Code interface{}
