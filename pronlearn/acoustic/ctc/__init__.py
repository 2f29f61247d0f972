"""Phone recognisers trained with CTC: hama, and ONNX exports."""
