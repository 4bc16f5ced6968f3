"""The Streamlit pages. They arrange controls and pictures, and hold no statistics."""
