overall_service: 90%
