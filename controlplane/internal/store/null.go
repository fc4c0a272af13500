package store

// Nullable stores an empty string as NULL.
func Nullable(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// Value reads NULL as the zero value.
func Value[T any](column *T) T {
	if column == nil {
		return *new(T)
	}
	return *column
}
